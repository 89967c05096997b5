// Gives one test to three agents, and keeps the smallest fix that is proven.
// Usage: node best-of-three.mjs README.md:42
import { integrate, startRun } from "mapmend";

const ANGLES = ["Suspect the program.", "Suspect the docs.", "Read `git log` before you decide."];

const run = await startRun({ log: console.error });
const ids = [];
let results;
try {
  for (const prompt of ANGLES) ids.push(await run.create({ test: process.argv[2], prompt }));
  // `pull` waits for the agent, and for mapmend's proof of its work.
  results = await Promise.all(ids.map((id) => run.pull(id)));
} finally {
  await run.close();
}

const [best] = results.filter(({ task }) => task.outcome === "fixed").sort((a, b) => a.diff.length - b.diff.length);
if (!best) {
  for (const { task } of results) console.error(`${task.id}: ${task.outcome}. ${task.claim?.summary ?? ""}`);
  process.exit(1);
}

const { integration } = await integrate({ run: run.id, drop: ids.filter((id) => id !== best.task.id) });
console.log(integration.branch);
