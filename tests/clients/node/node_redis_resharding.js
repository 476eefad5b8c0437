import { createCluster } from "redis";

import { countWhileResharding } from "./resharding.js";
import { address } from "./settings.js";

const cluster = createCluster({ rootNodes: [{ socket: address }] });
await cluster.connect();
const trawl = (...words) => cluster.sendCommand(undefined, false, ["TRAWL", ...words]);
const report = await countWhileResharding(cluster, trawl);
await cluster.close();
console.log(JSON.stringify(report));
