import { createClient, RESP_TYPES } from "redis";

import { address, protocol } from "./settings.js";

const client = await createClient({ socket: address, RESP: protocol }).connect();
const { bf, cf, cms, topK, tDigest } = client;

async function copyInChunks(family, from, to) {
  const binary = client.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer })[family];
  let piece = await binary.scanDump(from, 0);
  while (piece.iterator !== 0) {
    await binary.loadChunk(to, piece.iterator, piece.chunk);
    piece = await binary.scanDump(from, piece.iterator);
  }
}

await bf.reserve("bf", 0.01, 100, { EXPANSION: 3 });
await cf.reserve("cf", 64, { BUCKETSIZE: 4 });
await cms.initByDim("cms", 100, 3);
await cms.initByDim("cms-sum", 100, 3);
await topK.reserve("topk", 2, { width: 50, depth: 3, decay: 0.9 });
await tDigest.create("tdigest", { COMPRESSION: 50 });
await tDigest.add("tdigest", [1, 2, 3, 4]);

const report = {
  bfAdd: [await bf.add("bf", "oak"), await bf.mAdd("bf", ["oak", "ash"]), await bf.insert("bf", ["elm"])],
  bfInfo: await bf.info("bf"),
  bfCopy: await copyInChunks("bf", "bf", "bf-copy").then(() => bf.mExists("bf-copy", ["oak", "fir"])),
  cfAdd: [await cf.add("cf", "oak"), await cf.addNX("cf", "oak"), await cf.insert("cf", ["oak", "ash"])],
  cfDel: [await cf.del("cf", "ash"), await cf.exists("cf", "ash")],
  cfCopy: await copyInChunks("cf", "cf", "cf-copy").then(() => cf.count("cf-copy", "oak")),
  cmsIncrBy: await cms.incrBy("cms", { item: "oak", incrementBy: 4 }),
  cmsSum: await cms.merge("cms-sum", [{ name: "cms", weight: 2 }]).then(() => cms.query("cms-sum", ["oak", "ash"])),
  cmsInfo: await cms.info("cms"),
  topkAdd: await topK.add("topk", ["oak", "oak", "ash", "elm"]),
  topkList: await topK.listWithCount("topk"),
  topkQuery: await topK.query("topk", ["oak", "ash"]),
  topkInfo: await topK.info("topk"),
  tdigest: [await tDigest.quantile("tdigest", [0.5]), await tDigest.rank("tdigest", [4]), await tDigest.max("tdigest")],
};
await client.close();
console.log(JSON.stringify(report));
