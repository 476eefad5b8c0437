// As much of RESP2 as the controls need.
"use strict";

const { Buffer } = require("node:buffer");
const net = require("node:net");

/** @typedef {readonly (string | number | bigint)[]} Request */

class ServerError extends Error {
  name = "ServerError";
}

/** @param {Request} request */
function encode(request) {
  const words = request.map(String).map((word) => `$${Buffer.byteLength(word)}\r\n${word}\r\n`);
  return `*${words.length}\r\n${words.join("")}`;
}

/**
 * The reply at `start`, and where it ends, or nothing if it has not all come. An error is a value like any other.
 * @param {Buffer} bytes
 * @param {number} start
 * @returns {{ value: any, end: number } | undefined}
 */
function parse(bytes, start) {
  const lineEnd = bytes.indexOf("\r\n", start);
  if (lineEnd < 0) return undefined;
  const kind = String.fromCharCode(bytes[start]);
  const text = bytes.toString("utf8", start + 1, lineEnd);
  const number = Number(text);
  let end = lineEnd + 2;
  if (kind === "+") return { value: text, end };
  if (kind === "-") return { value: new ServerError(text), end };
  if (kind === ":") return { value: Number.isSafeInteger(number) ? number : BigInt(text), end };
  if (number < 0) return { value: null, end };
  if (kind === "$") {
    if (bytes.length < end + number + 2) return undefined;
    return { value: bytes.toString("utf8", end, end + number), end: end + number + 2 };
  }
  const value = [];
  while (value.length < number) {
    const element = parse(bytes, end);
    if (!element) return undefined;
    value.push(element.value);
    end = element.end;
  }
  return { value, end };
}

/**
 * Sends one request, and gives its reply. The socket keeps the process alive only until then.
 * @param {net.Socket} socket
 * @param {Request} request
 * @returns {Promise<any>}
 */
function exchange(socket, request) {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    /** @param {any} outcome */
    const finish = (outcome) => {
      socket.off("data", onData).off("close", onClose).unref();
      (outcome instanceof ServerError ? reject : resolve)(outcome);
    };
    /** @param {Buffer} chunk */
    const onData = (chunk) => {
      received = Buffer.concat([received, chunk]);
      const reply = parse(received, 0);
      if (reply) finish(reply.value);
    };
    const onClose = () => {
      finish(new ServerError(`the server does not answer: ${socket.errored?.message ?? "it closed the connection"}`));
    };
    socket.on("data", onData).on("close", onClose).ref().write(encode(request));
  });
}

/** Opens on first use, and again if the server has closed it. */
class Connection {
  #address;
  #greeting;
  /** @type {net.Socket | undefined} */
  #socket;
  /** @type {Promise<unknown>} */
  #turn = Promise.resolve();
  #closedBecause = "";

  /**
   * @param {{ host: string, port: number }} address
   * @param {Request} greeting
   */
  constructor(address, greeting) {
    this.#address = address;
    this.#greeting = greeting;
  }

  get isOpen() {
    return !this.#closedBecause;
  }

  /**
   * Sends the requests in turn, with no others between them. Gives the last reply, or stops at the first error.
   * @param {Request[]} requests
   * @returns {Promise<any>}
   */
  run(...requests) {
    const outcome = this.#turn.then(async () => {
      const socket = await this.#open();
      let reply;
      for (const request of requests) reply = await exchange(socket, request);
      return reply;
    });
    this.#turn = outcome.catch(() => {});
    return outcome;
  }

  /** @param {string} reason */
  close(reason) {
    this.#closedBecause = reason;
    this.#socket?.destroy();
  }

  async #open() {
    if (this.#closedBecause) throw new ServerError(this.#closedBecause);
    if (this.#socket?.writable) return this.#socket;
    // An error is followed by "close", which is where it is reported.
    const socket = net.connect({ ...this.#address, noDelay: true }).on("error", () => {});
    this.#socket = socket;
    await exchange(socket, this.#greeting).catch((error) => {
      socket.destroy();
      throw error;
    });
    return socket;
  }
}

module.exports = { Connection, ServerError };
