import { Redis } from "ioredis";

import { gather } from "./pages.js";
import { address, password, protocol, tls } from "./settings.js";

const client = new Redis({ ...address, password, ...(protocol && { protocol }), ...(tls && { tls }) });
client.on("error", (error) => {
  throw error;
});

const values = (results) => results.map(([error, value]) => error?.message ?? value);
const pairs = (flat) => flat.flatMap((name, index) => (index % 2 ? [] : [[name, flat[index + 1]]]));

await client.set("binary", Buffer.from([0, 13, 10, 255]));
const report = {
  client: await client.client("INFO"),
  pipeline: values(await client.pipeline(Array.from({ length: 1000 }, () => ["incr", "counter"])).exec()),
  transaction: values(await client.multi().incr("counter").get("key:0").exec()),
  missing: await client.get("missing"),
  error: await client.get("hash").catch((error) => error.message),
  scan: await gather(client.scanStream({ match: "key:*" })),
  hscan: pairs(await gather(client.hscanStream("hash"))),
  sscan: await gather(client.sscanStream("set")),
  zscan: pairs(await gather(client.zscanStream("zset"))),
};
await client.quit();
console.log(JSON.stringify(report));
