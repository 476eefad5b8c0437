/// <reference lib="esnext.disposable" />

/** Starts a server on a free port of loopback. It saves nothing, and ends with this process. */
export function start(options?: Options): Promise<Server>;

/** The path of the server that this package holds. */
export function executable(): string;

/** A server could not start, refused a control, or has stopped. */
export class ServerError extends Error {}

export interface Options {
  /** The server to answer as, such as "redis-8.8" or "valkey-9.1". */
  emulate?: string;
  /** By default, a free one. */
  port?: number;
  /** The arguments of trawl-server, such as `["--databases", 4]`. */
  args?: readonly (string | number)[];
}

/** What a client meets when a fault strikes its command. */
export type FaultAction = readonly (string | number)[];

export const FaultAction: {
  /** Exactly this error, such as "LOADING wait". The command does not run. */
  error(message: string): FaultAction;
  /** The command runs this much later, by real time. */
  delay(ms: number): FaultAction;
  /** No answer, ever, on that connection. */
  hang(): FaultAction;
  /** The connection closes before the command runs. */
  drop(): FaultAction;
  /** The command runs, and the connection closes with no reply. */
  dropReply(): FaultAction;
};

/** Which commands a fault strikes. By default, all of them. */
export interface FaultFilter {
  /** Such as "get" or "client|setname". Several mean any of them. */
  command?: string | readonly string[];
  /** An ACL category, such as "write". */
  category?: string | readonly string[];
  /** A pattern that any of the command's keys must match. */
  key?: string;
  /** A name set by CLIENT SETNAME. */
  client?: string;
  /** How many matching commands pass first. */
  skip?: number;
  /** The fault is spent after this many strikes. */
  times?: number;
  /** From 0 to 1. */
  chance?: number;
  /** The fault is spent after this many milliseconds of real time. */
  duration?: number;
}

export interface FaultReport {
  id: number;
  /** The arguments of TRAWL FAULT ADD. */
  rule: string[];
  fired: number;
}

export type Outage = "refuse" | "hang" | "loading" | "readonly";

export interface LogFilter {
  command?: string | readonly string[];
  key?: string;
  client?: string;
  /** Only this many, the newest. */
  last?: number;
}

export interface LogReport {
  /** Oldest first, each as it was sent, read as UTF-8. */
  commands: string[][];
  /** How many older commands the log no longer has. */
  dropped: number;
}

export interface ClusterNodeReport {
  id: string;
  port: number;
  /** Empty for a primary. */
  primaryId: string;
}

/** A database's own table, or that of a large hash, set or sorted set in it. */
export interface TableName {
  database?: number;
  key?: string;
}

export interface TableReport {
  keys: number;
  buckets: number;
  newBuckets: number;
  movedBuckets: number;
  frontier: number;
  frontierCursor: bigint;
  paused: boolean;
  fill: number;
  chains: number[];
}

/** A server's main engine, or a sandbox. Each call resolves once it has taken effect, or rejects with a ServerError. */
export interface Controls {
  readonly url: string;
  readonly host: string;
  readonly port: number;

  clock(): Promise<Date>;
  freezeClock(): Promise<void>;
  resumeClock(): Promise<void>;
  /** Afterwards, keys that were due are gone and blocked commands that were due have timed out. */
  advanceClock(ms: number): Promise<void>;
  setClock(time: Date | number): Promise<void>;
  resetClock(): Promise<void>;

  /** Gives the fault's id. */
  addFault(action: FaultAction, filter?: FaultFilter): Promise<number>;
  removeFault(id: number): Promise<boolean>;
  clearFaults(): Promise<void>;
  faults(): Promise<FaultReport[]>;
  /** With those that are spent. */
  allFaults(): Promise<FaultReport[]>;
  /** Has the fault while `work` runs. */
  withFault<T>(action: FaultAction, filter: FaultFilter, work: () => T | Promise<T>): Promise<T>;
  beginOutage(kind: Outage, ms?: number): Promise<void>;
  endOutage(): Promise<void>;
  /** Has the outage while `work` runs. */
  withOutage<T>(kind: Outage, work: () => T | Promise<T>): Promise<T>;
  /** What a client sees of a restart: connections close, cached scripts are gone, and the run id is new. */
  restart(options?: { keepData?: boolean }): Promise<void>;

  startLog(keep?: number): Promise<void>;
  stopLog(): Promise<void>;
  clearLog(): Promise<void>;
  log(filter?: LogFilter): Promise<LogReport>;
  /** Keys, types, times to live and values, as one text in a stable order. */
  show(pattern?: string): Promise<string>;

  saveCheckpoint(name: string): Promise<void>;
  loadCheckpoint(name: string): Promise<void>;
  removeCheckpoint(name: string): Promise<boolean>;
  checkpoints(): Promise<string[]>;
  /** Back to new: no keys, scripts, faults or checkpoints, real time, and the first settings. */
  reset(): Promise<void>;
  /** Answers as that server from now on. */
  emulate(server: string): Promise<void>;
  seed(value: number | bigint): Promise<void>;
  setScanMode(style: "exact" | "worst-case"): Promise<void>;

  clusterNodes(): Promise<ClusterNodeReport[]>;
  moveSlot(slot: number, nodeId: string, options?: { halfway?: boolean }): Promise<void>;
  failOver(nodeId: string): Promise<void>;

  table(name?: TableName): Promise<TableReport>;
  pauseRehash(name?: TableName): Promise<void>;
  /** Gives whether the resize is still under way. */
  stepRehash(buckets: number, name?: TableName): Promise<boolean>;
  resumeRehash(name?: TableName): Promise<void>;
}

/** Databases, a clock and faults that no other test shares. Every client of its port is in it. */
export interface Sandbox extends Controls, AsyncDisposable {
  readonly name: string;
  /** Frees it, and closes its port and its clients. */
  drop(): Promise<void>;
}

export interface Server extends Controls, AsyncDisposable {
  readonly pid: number;
  /** Zero means none. */
  readonly tlsPort: number;
  /** What the server has printed: its log, unless `logfile` is set. */
  output(): string;

  /** A sandbox with a port of its own. It is new, unless one of that name is there. */
  sandbox(name?: string): Promise<Sandbox>;
  /** A sandbox with the data, functions, settings and clock of the one named `source`. */
  copySandbox(source: string, name?: string): Promise<Sandbox>;
  listenSandbox(name: string, port?: number): Promise<number>;
  dropSandbox(name: string): Promise<boolean>;
  dropSandboxes(pattern: string): Promise<number>;
  sandboxes(): Promise<string[]>;

  stop(): Promise<void>;
}
