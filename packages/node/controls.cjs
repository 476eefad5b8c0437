// The test controls of one engine. Each method is one command, and index.d.cts describes it.
"use strict";

/** @import * as Api from "./index.d.cts" */
/** @import { Connection, Request } from "./connection.cjs" */

/** @type {typeof Api.FaultAction} */
const FaultAction = {
  error: (message) => ["ERROR", message],
  delay: (ms) => ["DELAY", ms],
  hang: () => ["HANG"],
  drop: () => ["DROP"],
  dropReply: () => ["DROP-REPLY"],
};

/**
 * Each value after its name, and an array repeats the name. The server refuses a name that is misspelt.
 * @param {object} values
 * @returns {Request}
 */
function options(values) {
  return Object.entries(values).flatMap(([name, value]) => {
    if (Array.isArray(value) && value.length === 0) throw new TypeError(`${name} can't be an empty array`);
    return [value ?? []].flat().flatMap((each) => [name === "duration" ? "FOR" : name.toUpperCase(), each]);
  });
}

/**
 * @param {any[]} reply Names and values in turn.
 * @returns {any}
 */
function fields(reply) {
  /** @param {string} name */
  const camelCase = (name) => name.replace(/-(.)/g, (_, letter) => letter.toUpperCase());
  return Object.fromEntries(reply.flatMap((name, i) => (i % 2 === 0 ? [[camelCase(name), reply[i + 1]]] : [])));
}

/**
 * @param {Connection} connection
 * @param {{ host: string, port: number, password: string }} address
 * @returns {Api.Controls}
 */
function controlsOf(connection, { host, port, password }) {
  /** @param {Request} words */
  const ask = (...words) => connection.run(["TRAWL", ...words]);
  /** @param {Request} words */
  const tell = async (...words) => void (await ask(...words));
  /** @type {(name: string, value: string) => Promise<void>} */
  const configure = async (name, value) => void (await connection.run(["CONFIG", "SET", name, value]));
  /** @type {(name: Api.TableName | undefined, ...words: Request) => Promise<any>} */
  const onTable = ({ database = 0, key } = {}, ...words) =>
    connection.run(["SELECT", database], ["TRAWL", ...words, ...(key === undefined ? [] : [key])]);
  const login = password && `:${encodeURIComponent(password)}@`;

  /** @type {Api.Controls} */
  const controls = {
    url: `redis://${login}${host.includes(":") ? `[${host}]` : host}:${port}`,
    host,
    port,

    clock: async () => new Date(await ask("CLOCK", "GET")),
    freezeClock: () => tell("CLOCK", "FREEZE"),
    resumeClock: () => tell("CLOCK", "RESUME"),
    advanceClock: (ms) => tell("CLOCK", "ADVANCE", ms),
    setClock: (time) => tell("CLOCK", "SET", Number(time)),
    resetClock: () => tell("CLOCK", "RESET"),

    addFault: async (action, filter = {}) => ask("FAULT", "ADD", ...action, ...options(filter)),
    removeFault: async (id) => (await ask("FAULT", "DEL", id)) === 1,
    clearFaults: () => tell("FAULT", "CLEAR"),
    faults: async () => (await ask("FAULT", "LIST")).map(fields),
    allFaults: async () => (await ask("FAULT", "LIST", "ALL")).map(fields),
    async withFault(action, filter, work) {
      const id = await controls.addFault(action, filter);
      try {
        return await work();
      } finally {
        await controls.removeFault(id);
      }
    },
    beginOutage: (kind, duration) => tell("OUTAGE", "BEGIN", kind, ...options({ duration })),
    endOutage: () => tell("OUTAGE", "END"),
    async withOutage(kind, work) {
      await controls.beginOutage(kind);
      try {
        return await work();
      } finally {
        await controls.endOutage();
      }
    },
    restart: ({ keepData } = {}) => tell("RESTART", ...(keepData ? ["KEEP-DATA"] : [])),

    startLog: (keep) => tell("LOG", "START", ...options({ keep })),
    stopLog: () => tell("LOG", "STOP"),
    clearLog: () => tell("LOG", "CLEAR"),
    async log(filter = {}) {
      const commands = await ask("LOG", "GET", ...options(filter));
      const dropped = commands[0]?.[0] === "(dropped)" ? Number(commands.shift()[1]) : 0;
      return { commands, dropped };
    },
    show: (pattern = "*") => ask("SHOW", pattern),

    saveCheckpoint: (name) => tell("CHECKPOINT", "SAVE", name),
    loadCheckpoint: (name) => tell("CHECKPOINT", "LOAD", name),
    removeCheckpoint: async (name) => (await ask("CHECKPOINT", "DEL", name)) === 1,
    checkpoints: () => ask("CHECKPOINT", "LIST"),
    reset: () => tell("RESET"),
    emulate: (server) => configure("emulate", server),
    seed: (value) => tell("SEED", value),
    setScanMode: (style) => configure("scan-mode", style),

    async clusterNodes() {
      /** @type {[string, number, string][]} */
      const nodes = await ask("CLUSTER", "NODES");
      return nodes.map(([id, port, primaryId]) => ({ id, port, primaryId }));
    },
    moveSlot: (slot, nodeId, { halfway } = {}) =>
      tell("CLUSTER", "MOVE", slot, nodeId, ...(halfway ? ["HALFWAY"] : [])),
    failOver: (nodeId) => tell("CLUSTER", "FAILOVER", nodeId),

    async table(name) {
      const { frontier, frontierCursor, paused, fill, ...counts } = fields(await onTable(name, "TABLE"));
      return {
        ...counts,
        frontier: Number(frontier),
        frontierCursor: BigInt(frontierCursor),
        paused: paused === 1,
        fill: Number(fill),
      };
    },
    pauseRehash: async (name) => void (await onTable(name, "REHASH", "PAUSE")),
    stepRehash: async (buckets, name) => (await onTable(name, "REHASH", "STEP", buckets)) === 1,
    resumeRehash: async (name) => void (await onTable(name, "REHASH", "RESUME")),
  };
  return controls;
}

module.exports = { FaultAction, controlsOf };
