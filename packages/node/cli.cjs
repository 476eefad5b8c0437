#!/usr/bin/env node
// The trawl-server command. Node can't replace its own process, so it stays as the server's parent.
"use strict";

const { spawn } = require("node:child_process");
const os = require("node:os");
const process = require("node:process");

const { executable } = require("./launch.cjs");

/** @param {unknown} error */
function fail(error) {
  process.stderr.write(`trawl-server: ${error instanceof Error ? error.message : error}\n`);
  process.exit(1);
}

try {
  const args = process.argv.slice(2);
  // A daemon must outlive this process, and a file may ask for one.
  const mayDaemonize = args.some((word) => word.startsWith("--daemonize") || word.endsWith(".conf"));
  const env = mayDaemonize ? process.env : { ...process.env, TRAWL_PARENT_PID: String(process.pid) };
  // Before the server starts: a signal that found no listener would end both processes without saving.
  process.on("SIGINT", () => child.kill("SIGINT"));
  process.on("SIGTERM", () => child.kill("SIGTERM"));
  const child = spawn(executable(), args, { env, stdio: "inherit" });
  child.on("error", fail);
  child.on("exit", (status, signal) => process.exit(signal ? 128 + os.constants.signals[signal] : status));
} catch (error) {
  fail(error);
}
