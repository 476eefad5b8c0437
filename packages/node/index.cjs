// A server and its sandboxes. This is CommonJS so that both import and require can load it.
"use strict";

const { randomUUID } = require("node:crypto");

const { Connection, ServerError } = require("./connection.cjs");
const { FaultAction, controlsOf } = require("./controls.cjs");
const { executable, launch } = require("./launch.cjs");

/** @import * as Api from "./index.d.cts" */

/** @type {Record<string, string>} */
const LOOPBACK_OF = { "*": "127.0.0.1", "0.0.0.0": "127.0.0.1", "::*": "::1", "::": "::1" };

/** @type {(flags: string[], name: string) => string} */
function lastValue(flags, name) {
  let value = "";
  flags.forEach((word, i) => {
    if (word === name) value = flags[i + 1] ?? "";
    else if (word.startsWith(`${name}=`)) value = word.slice(name.length + 1);
  });
  return value;
}

/** @param {string[]} flags */
function hostOf(flags) {
  const first = lastValue(flags, "--bind").split(" ")[0].replace(/^-/, "") || "*";
  return LOOPBACK_OF[first] ?? first;
}

/** @type {typeof Api.start} */
async function start({ args = [], ...settings } = {}) {
  const named = Object.entries(settings).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, value]));
  const flags = [...args, ...named].map(String);
  const host = hostOf(flags);
  const password = lastValue(flags, "--requirepass");
  const { pid, port, tlsPort, output, stop: endProcess } = await launch(flags);

  /** @type {Set<Connection>} */
  const connections = new Set();
  /**
   * No fault, outage or restart touches it. A server with no password takes any.
   * @param {string} sandbox
   */
  function controlConnection(sandbox) {
    const connection = new Connection({ host, port }, ["AUTH", `default~~${sandbox}`, password || "none"]);
    connections.add(connection);
    return connection;
  }
  const main = controlConnection("");
  /** @param {(string | number)[]} words */
  const ask = (...words) => main.run(["TRAWL", "SANDBOX", ...words]);

  /** @type {Api.Server["sandbox"]} */
  async function sandbox(name = randomUUID()) {
    const ownPort = await server.listenSandbox(name);
    // To the server's own port, since the sandbox's refuses connections during an outage.
    const connection = controlConnection(name);
    async function drop() {
      if (!connection.isOpen) return;
      connection.close("the sandbox has been dropped");
      connections.delete(connection);
      await server.dropSandbox(name);
    }
    return { ...controlsOf(connection, { host, port: ownPort, password }), name, drop, [Symbol.asyncDispose]: drop };
  }

  async function stop() {
    for (const connection of connections) connection.close("the server has stopped");
    await endProcess();
  }

  /** @type {Api.Server} */
  const server = {
    ...controlsOf(main, { host, port, password }),
    pid,
    tlsPort,
    output,
    sandbox,
    async copySandbox(source, name = randomUUID()) {
      await ask("COPY", source, name);
      return sandbox(name);
    },
    listenSandbox: (name, ownPort) => ask("LISTEN", name, ...(ownPort ? [ownPort] : [])),
    dropSandbox: async (name) => (await ask("DROP", name)) === 1,
    dropSandboxes: (pattern) => ask("DROP", "MATCH", pattern),
    sandboxes: () => ask("LIST"),
    stop,
    [Symbol.asyncDispose]: stop,
  };

  try {
    if (port === 0) throw new ServerError("the controls need a port without TLS, so port can't be 0");
    // Now, since an outage of the main engine would let no connection in.
    await main.run();
  } catch (error) {
    await stop();
    throw error;
  }
  return server;
}

module.exports = { FaultAction, ServerError, executable, start };
