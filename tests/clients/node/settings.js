import { readFileSync } from "node:fs";
import { env } from "node:process";

export const address = { host: "127.0.0.1", port: Number(env.REDIS_PORT) };
export const password = env.REDIS_PASSWORD;
export const protocol = env.REDIS_PROTOCOL && Number(env.REDIS_PROTOCOL);
export const tls = env.TLS_CA && {
  ca: readFileSync(env.TLS_CA),
  cert: readFileSync(env.TLS_CERT),
  key: readFileSync(env.TLS_KEY),
};
export const keys = Array.from({ length: Number(env.KEY_COUNT ?? 0) }, (_, index) => `key:${index}`);
