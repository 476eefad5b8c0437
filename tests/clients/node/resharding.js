import { setTimeout } from "node:timers/promises";

const tags = ["a", "b", "b", "b", "b", "c", "c"];

// A new one every few turns, since only a missing key gets ASK.
const keyOf = (worker, turn) => `{${tags[worker]}}${worker}:${Math.floor(turn / 3)}`;

// Counts in several loops at once, while a slot moves and then its new node fails over.
export async function countWhileResharding(cluster, trawl) {
  const sent = tags.map(() => 0);
  let done = false;
  const workers = tags.map(async (_, worker) => {
    for (; !done; sent[worker]++) await cluster.incr(keyOf(worker, sent[worker]));
  });

  const [, [target]] = await trawl("CLUSTER", "NODES");
  for (const step of [
    ["MOVE", "3300", target, "HALFWAY"],
    ["MOVE", "3300", target],
    ["FAILOVER", target],
  ]) {
    await trawl("CLUSTER", ...step);
    const goals = sent.map((turns) => turns + 10);
    while (sent.some((turns, worker) => turns < goals[worker])) await setTimeout(2);
  }
  done = true;
  await Promise.all(workers);

  const counters = tags.map(() => 0);
  for (const [worker, turns] of sent.entries()) {
    for (let turn = 0; turn < turns; turn += 3) counters[worker] += Number(await cluster.get(keyOf(worker, turn)));
  }
  return { sent, counters };
}
