import { Cluster } from "ioredis";

import { gather } from "./pages.js";
import { address, keys } from "./settings.js";

const cluster = new Cluster([address], { scaleReads: "all" });
cluster.on("error", (error) => {
  throw error;
});

await Promise.all(keys.map((key) => cluster.set(key, key)));
await cluster.multi().set("{tag}a", 1).set("{tag}b", 2).exec();
const scans = cluster.nodes("master").map((node) => gather(node.scanStream({ match: "key:*" })));
const report = {
  values: await Promise.all(keys.map((key) => cluster.get(key))),
  scan: (await Promise.all(scans)).flat(),
  tagged: await cluster.mget("{tag}a", "{tag}b"),
  crossing: await cluster.mget("a", "b").catch((error) => error.message),
};
await cluster.quit();
console.log(JSON.stringify(report));
