import { Cluster } from "ioredis";

import { countWhileResharding } from "./resharding.js";
import { address } from "./settings.js";

const cluster = new Cluster([address]);
const report = await countWhileResharding(cluster, (...words) => cluster.call("TRAWL", ...words));
await cluster.quit();
console.log(JSON.stringify(report));
