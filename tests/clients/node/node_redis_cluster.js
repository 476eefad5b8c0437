import { createCluster } from "redis";

import { gather } from "./pages.js";
import { address, keys } from "./settings.js";

const cluster = createCluster({ rootNodes: [{ socket: address }], useReplicas: true });
await cluster.connect();

await Promise.all(keys.map((key) => cluster.set(key, key)));
await cluster.multi().set("{tag}a", "1").set("{tag}b", "2").exec();
const scans = cluster.masters.map(async (node) =>
  gather((await cluster.nodeClient(node)).scanIterator({ MATCH: "key:*" })),
);
const report = {
  values: await Promise.all(keys.map((key) => cluster.get(key))),
  scan: (await Promise.all(scans)).flat(),
  tagged: await cluster.mGet(["{tag}a", "{tag}b"]),
  crossing: await cluster.sUnion(["a", "b"]).catch((error) => error.message),
};
await cluster.close();
console.log(JSON.stringify(report));
