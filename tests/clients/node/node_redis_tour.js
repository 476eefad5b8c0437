import { createClient } from "redis";

import { gather } from "./pages.js";
import { address, password, protocol, tls } from "./settings.js";

const client = createClient({
  socket: { ...address, ...(tls && { tls: true, ...tls }) },
  password,
  ...(protocol && { RESP: protocol }),
});
await client.connect();

await client.set("binary", Buffer.from([0, 13, 10, 255]));
const report = {
  client: `resp=${(await client.clientInfo()).resp}`,
  pipeline: await Promise.all(Array.from({ length: 1000 }, () => client.incr("counter"))),
  transaction: await client.multi().incr("counter").get("key:0").exec(),
  missing: await client.get("missing"),
  error: await client.get("hash").catch((error) => error.message),
  scan: await gather(client.scanIterator({ MATCH: "key:*" })),
  hscan: (await gather(client.hScanIterator("hash"))).map(({ field, value }) => [field, value]),
  sscan: await gather(client.sScanIterator("set")),
  zscan: (await gather(client.zScanIterator("zset"))).map(({ value, score }) => [value, score]),
};
await client.close();
console.log(JSON.stringify(report));
