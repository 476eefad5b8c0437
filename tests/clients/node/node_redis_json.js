import { createClient } from "redis";

import { address, protocol } from "./settings.js";

const client = createClient({ socket: address, RESP: protocol });
await client.connect();

const { json } = client;
const report = {
  set: await json.set("boat", "$", { tag: "skiff", crew: ["ann"], trips: 4, afloat: true }),
  setAgain: await json.set("boat", "$", {}, { condition: "NX" }),
  mSet: await json.mSet([{ key: "raft", path: "$", value: { tag: "logs" } }]),
  merge: await json.merge("boat", "$", { berth: { row: 2 } }),
  numIncrBy: await json.numIncrBy("boat", "$.trips", 1),
  numMultBy: await json.numMultBy("boat", "$.trips", 0.5),
  toggle: await json.toggle("boat", "$.afloat"),
  strAppend: await json.strAppend("boat", "é", { path: "$.tag" }),
  strLen: await json.strLen("boat", { path: "$.tag" }),
  arrAppend: await json.arrAppend("boat", "$.crew", "bo", { cook: true }),
  arrInsert: await json.arrInsert("boat", "$.crew", 0, "cy"),
  arrIndex: await json.arrIndex("boat", "$.crew", "bo"),
  arrPop: await json.arrPop("boat", { path: "$.crew" }),
  arrTrim: await json.arrTrim("boat", "$.crew", 1, 2),
  arrLen: await json.arrLen("boat", { path: "$.crew" }),
  objKeys: await json.objKeys("boat", { path: "$.berth" }),
  objLen: await json.objLen("boat"),
  type: await json.type("boat", { path: "$.trips" }),
  clear: await json.clear("boat", { path: "$.berth" }),
  mGet: await json.mGet(["boat", "raft", "absent"], "$.tag"),
  filtered: await json.get("boat", { path: '$.crew[?(@ =~ "^a")]' }),
  hasMemory: (await json.debugMemory("boat")) > 0,
  transaction: await client.multi().json.forget("boat", { path: "$.berth" }).json.del("raft").exec(),
  get: await json.get("boat"),
};
await client.close();
console.log(JSON.stringify(report));
