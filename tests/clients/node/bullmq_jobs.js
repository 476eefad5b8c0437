import { FlowProducer, Queue, QueueEvents, Worker } from "bullmq";

import { address } from "./settings.js";

const options = { connection: address };
const delay = 300;

const processors = {
  add: (job) => job.data.left + job.data.right,
  delayed: (job) => Date.now() - job.timestamp >= delay,
  flaky(job) {
    if (job.attemptsMade < 2) throw new Error("not yet");
    return `attempt ${job.attemptsMade + 1}`;
  },
  doomed() {
    throw new Error("no luck");
  },
  total: async (job) => Object.values(await job.getChildrenValues()).reduce((sum, value) => sum + value),
};

const queue = new Queue("work", options);
const events = new QueueEvents("work", { ...options, lastEventId: "0" });
const flows = new FlowProducer(options);
const worker = new Worker("work", async (job) => processors[job.name](job), options);
const parts = [worker, flows, events, queue];
for (const part of parts) {
  part.on("error", (error) => {
    throw error;
  });
}
await Promise.all(parts.map((part) => part.waitUntilReady()));

const outcome = (job) => job.waitUntilFinished(events).catch((error) => `failed: ${error.message}`);
const sum = (left, right) => ({ name: "add", queueName: "work", data: { left, right } });
const flow = { name: "total", queueName: "work", children: [sum(1, 2), sum(3, 4)] };

const report = {
  plain: await outcome(await queue.add("add", { left: 2, right: 3 })),
  waitedForItsDelay: await outcome(await queue.add("delayed", {}, { delay })),
  retried: await outcome(await queue.add("flaky", {}, { attempts: 3, backoff: { type: "fixed", delay: 50 } })),
  failed: await outcome(await queue.add("doomed", {}, { attempts: 2 })),
  flow: await outcome((await flows.add(flow)).job),
  failures: (await queue.getFailed()).map((job) => [job.name, job.attemptsMade]),
  counts: await queue.getJobCounts("completed", "failed", "delayed", "waiting", "active"),
  workers: (await queue.getWorkers()).length,
};
await worker.close();
await queue.obliterate();
await Promise.all(parts.map((part) => part.close()));
console.log(JSON.stringify(report));
