import { createClient } from "redis";

import { address, protocol } from "./settings.js";

const client = createClient({ socket: address, RESP: protocol });
await client.connect();

const { ts } = client;
const sum = { type: "SUM", timeBucket: 10 };
const values = (samples) => samples.map(({ timestamp, value }) => [timestamp, value]);
const report = {
  create: await ts.create("hill", {
    RETENTION: 1000,
    DUPLICATE_POLICY: "LAST",
    LABELS: { kind: "rain" },
    IGNORE: { maxTimeDiff: 1, maxValDiff: 1 },
  }),
  createTarget: await ts.create("hill:sums"),
  createRule: await ts.createRule("hill", "hill:sums", "SUM", 10),
  add: [await ts.add("hill", 1, 0.5), await ts.add("hill", 2, 1), await ts.add("dale", 5, 3)],
  alter: await ts.alter("dale", { LABELS: { kind: "rain" } }),
  mAdd: await ts.mAdd([
    { key: "hill", timestamp: 5, value: 2 },
    { key: "hill", timestamp: 12, value: 4 },
  ]),
  incrBy: [await ts.incrBy("dale", 2, { TIMESTAMP: 12 }), await ts.decrBy("dale", 1, { TIMESTAMP: 20 })],
  get: await ts.get("dale"),
  range: values(await ts.range("hill", "-", "+", { AGGREGATION: sum })),
  revRange: values(await ts.revRange("hill:sums", "-", "+", { LATEST: true })),
  queryIndex: await ts.queryIndex("kind=rain"),
  mGet: (await ts.mGetWithLabels("kind=rain")).dale,
  mRange: values((await ts.mRange(0, 5, "kind=rain")).hill),
  groupBy: values(
    (await ts.mRangeGroupBy("-", "+", "kind=rain", { label: "kind", REDUCE: "MAX" }))["kind=rain"].samples,
  ),
  del: await ts.del("dale", 0, 12),
  deleteRule: await ts.deleteRule("hill", "hill:sums"),
};
await client.close();
console.log(JSON.stringify(report));
