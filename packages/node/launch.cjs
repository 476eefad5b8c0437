// The server's process.
"use strict";

const { Buffer } = require("node:buffer");
const { spawn } = require("node:child_process");
const { once } = require("node:events");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const process = require("node:process");
const { text } = require("node:stream/consumers");
// Taken now, before a test can replace them with fake ones.
const { clearTimeout, setTimeout } = require("node:timers");

const { ServerError } = require("./connection.cjs");

// Milliseconds. Only a server that is stuck takes this long to stop.
const PATIENCE = 60_000;

/** @type {Set<() => void>} */
const cleanUps = new Set();
process.on("exit", () => cleanUps.forEach((cleanUp) => cleanUp()));

function executable() {
  const system = `${process.platform}-${process.arch}`;
  const program = path.join(__dirname, "bin", system, "trawl-server");
  if (fs.existsSync(program)) return program;
  throw new ServerError(
    `This package has no server for ${system}, so use Trawl's container image, ` +
      "which docs/docker.md in its repository describes.",
  );
}

/**
 * Resolves once clients can connect. The server does not keep this process alive, and ends with it.
 * @param {string[]} flags
 */
async function launch(flags) {
  const program = executable();
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "trawl-"));
  const outputPath = path.join(folder, "output");
  const outputFile = fs.openSync(outputPath, "a");
  const escapedFolder = Buffer.from(folder).toString("hex").replace(/../g, "\\x$&");
  const child = spawn(program, flags, {
    env: {
      ...process.env,
      TRAWL_DEFAULTS: `--port auto --save "" --dir "${escapedFolder}"`,
      TRAWL_PARENT_PID: String(process.pid),
      TRAWL_READY_FD: "3",
    },
    stdio: ["ignore", outputFile, outputFile, "pipe"],
    // So that Ctrl-C leaves it there for the test's clean-up.
    detached: true,
  });
  fs.closeSync(outputFile);
  const ended = once(child, "exit").then(
    ([status, signal]) => `trawl-server ended with ${signal ?? `status ${status}`}`,
    (error) => `trawl-server could not be run: ${error.message}`,
  );

  /** @type {string | undefined} */
  let lastOutput;
  const output = () => lastOutput ?? fs.readFileSync(outputPath, "utf8");
  const cleanUp = () => {
    child.kill("SIGKILL");
    lastOutput = output();
    fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    cleanUps.delete(cleanUp);
  };
  cleanUps.add(cleanUp);

  async function stop() {
    child.ref();
    child.kill("SIGTERM");
    const timer = setTimeout(() => child.kill("SIGKILL"), PATIENCE);
    await ended;
    clearTimeout(timer);
    cleanUp();
  }

  const ready = await text(/** @type {import("node:stream").Readable} */ (child.stdio[3]));
  if (!ready || child.pid === undefined) {
    const ending = await ended;
    cleanUp();
    throw new ServerError(output().trim() || ending);
  }
  child.unref();
  const [port, tlsPort] = ready.split(" ").map(Number);
  return { pid: child.pid, port, tlsPort, output, stop };
}

module.exports = { executable, launch };
