// An application's tests, for node:test.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import process from "node:process";
import { after, test } from "node:test";
import Redis from "ioredis";
import { FaultAction, ServerError, start } from "trawl-server";

const HOUR = 3_600_000;
const server = await start();
after(server.stop);

function connect(t, url) {
  const client = new Redis(url, { retryStrategy: null, enableReadyCheck: false }).on("error", () => {});
  t.after(() => client.disconnect());
  return client;
}

async function sandbox(t) {
  const trawl = await server.sandbox();
  t.after(trawl.drop);
  const cache = connect(t, trawl.url);
  await cache.ping();
  return { trawl, cache };
}

test("sandboxes are apart, can be copied, and go when dropped", async (t) => {
  const { trawl, cache } = await sandbox(t);
  await cache.set("k", "é");
  const [empty, copy] = await Promise.all([server.sandbox("old-1"), server.copySandbox(trawl.name, "old-2")]);
  assert.equal(await empty.show(), "");
  assert.equal(await connect(t, copy.url).get("k"), "é");
  await empty[Symbol.asyncDispose]();
  await assert.rejects(empty.show(), /has been dropped/);
  assert.equal(await server.dropSandboxes("old-*"), 1);
  assert.deepEqual(await server.sandboxes(), [trawl.name]);
});

test("the clock, with calls that overlap", async (t) => {
  const { trawl, cache } = await sandbox(t);
  const noon = new Date("2031-05-06T12:00:00.123Z");
  await trawl.freezeClock();
  await trawl.setClock(noon);
  await cache.set("login", "ada", "PX", 4 * HOUR);
  await Promise.all([HOUR, HOUR, HOUR].map(trawl.advanceClock));
  assert.equal(await cache.pttl("login"), HOUR);
  assert.equal((await trawl.clock()) - noon, 3 * HOUR);
  await trawl.resumeClock();
  await trawl.resetClock();
  assert.ok(Math.abs((await trawl.clock()) - Date.now()) < HOUR);
});

test("bad input changes nothing", async (t) => {
  const { trawl } = await sandbox(t);
  await assert.rejects(trawl.advanceClock(), ServerError);
  await assert.rejects(trawl.emulate("redis-9"), /valkey-9.1/);
  await assert.rejects(trawl.addFault(FaultAction.hang(), { comand: "get" }), ServerError);
  await assert.rejects(trawl.addFault(FaultAction.hang(), { command: [] }), TypeError);
  await assert.rejects(trawl.pauseRehash({ database: 99 }), /out of range/);
  assert.deepEqual(await trawl.faults(), []);
  assert.equal((await trawl.table()).paused, false);
});

test("faults", async (t) => {
  const { trawl, cache } = await sandbox(t);
  const full = FaultAction.error("ERR full");
  const filter = { command: ["set", "incr"], duration: HOUR };
  await assert.rejects(trawl.withFault(full, filter, () => cache.incr("visits")), /ERR full/);
  const id = await trawl.addFault(FaultAction.dropReply(), { category: "write", times: 1 });
  await assert.rejects(cache.incr("visits"), /closed/);
  assert.equal(await connect(t, trawl.url).get("visits"), "1");
  assert.equal((await trawl.allFaults()).find((fault) => fault.id === id).fired, 1);
  await trawl.addFault(FaultAction.drop());
  await trawl.clearFaults();
  assert.deepEqual(await trawl.faults(), []);
});

test("outages and restarts", async (t) => {
  const { trawl, cache } = await sandbox(t);
  await cache.set("k", "v");
  await trawl.withOutage("readonly", () => assert.rejects(cache.set("k", "w"), /READONLY/));
  await trawl.withOutage("refuse", () => assert.rejects(connect(t, trawl.url).ping()));
  await trawl.restart({ keepData: true });
  assert.equal(await connect(t, trawl.url).get("k"), "v");
  await trawl.restart();
  assert.equal(await trawl.show(), "");
});

test("the log, with a reply of many packets", async (t) => {
  const { trawl, cache } = await sandbox(t);
  const value = "é\r\n".repeat(200);
  await trawl.startLog(500);
  await Promise.all(Array.from({ length: 501 }, (_, i) => cache.set(i, value)));
  await trawl.stopLog();
  const { commands, dropped } = await trawl.log();
  assert.deepEqual([commands.length, commands.at(-1), dropped], [500, ["set", "500", value], 1]);
  assert.equal((await trawl.log({ command: "set", key: "7" })).commands.length, 1);
  await trawl.clearLog();
  assert.deepEqual(await trawl.log(), { commands: [], dropped: 0 });
});

test("checkpoints and the dict", async (t) => {
  const { trawl, cache } = await sandbox(t);
  await trawl.seed(2n ** 63n);
  await cache.sadd("set", Array.from({ length: 200 }, (_, i) => `member ${i}`));
  await trawl.saveCheckpoint("seed");
  await cache.flushall();
  await trawl.loadCheckpoint("seed");
  await trawl.pauseRehash({ key: "set" });
  const { keys, paused, frontierCursor } = await trawl.table({ key: "set" });
  assert.deepEqual([keys, paused, typeof frontierCursor], [200, true, "bigint"]);
  assert.equal(await trawl.stepRehash(1000, { key: "set" }), false);
  await trawl.resumeRehash({ key: "set" });
  await trawl.setScanMode("worst-case");
  assert.notEqual((await cache.scan(0))[0], "0");
  assert.deepEqual(await trawl.checkpoints(), ["seed"]);
  assert.equal(await trawl.removeCheckpoint("seed"), true);
  await trawl.reset();
  assert.equal(await cache.dbsize(), 0);
});

test("a cluster", async (t) => {
  const cluster = await start({ args: ["--cluster-enabled", "yes", "--cluster-nodes", 3, "--cluster-replicas", 1] });
  t.after(cluster.stop);
  const nodes = await cluster.clusterNodes();
  const replica = nodes.find((node) => node.primaryId === nodes[0].id);
  const first = connect(t, cluster.url);
  await cluster.moveSlot(await first.cluster("KEYSLOT", "k"), nodes[0].id);
  await first.set("k", "v");
  await cluster.failOver(replica.id);
  assert.equal(await connect(t, `redis://${cluster.host}:${replica.port}`).getdel("k"), "v");
});

test("flags, a password, and stopping", async (t) => {
  const own = await start({ emulate: "redis-8.8", args: ["--requirepass", "p@ss/word"] });
  assert.match(await connect(t, (await own.sandbox()).url).info("server"), /redis_version:8\.8/);
  await own.stop();
  await own.stop();
  assert.match(own.output(), /Ready to accept connections/);
  assert.equal(existsSync(`/proc/${own.pid}`), false);
  await assert.rejects(own.reset(), /has stopped/);
});

test("a failed start has the server's message", async () => {
  await assert.rejects(start({ args: ["--maxmemroy", 1] }), /the nearest name is "maxmemory"/);
  await assert.rejects(start({ port: server.port }), /in use/);
});

test("another system is pointed to the image", async (t) => {
  Object.defineProperty(process, "platform", { value: "darwin" });
  t.after(() => Object.defineProperty(process, "platform", { value: "linux" }));
  await assert.rejects(start(), /no server for darwin.*container image/);
});
