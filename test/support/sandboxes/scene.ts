import { existsSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { processesWith, showProject } from "../project.ts";
import { agentScript } from "../scripted-agent.ts";

export const QUICK = { runs: 1, retries: 0 };

export const fix = (name) => `echo right > lib/${name}; commit 'Fix ${name}'; claim fixed`;

/** An agent's script: it says that it has started, waits for the note `go`, and then makes its fix. */
export const fixWhenReleased = (name) =>
  `echo started >> $notes/${name}; echo before; until [ -e $notes/go ]; do sleep 0.2; done; echo after; ${fix(name)}; touch $notes/${name}-done`;

export const outcomesOf = (run) => Object.fromEntries(run.tasks.map(({ test, outcome }) => [test.name, outcome]));

/** A project to map on a kind of sandbox, with one broken block for each of `scripts`, and a committed agent. */
export function projectOn(kind, scripts, { sandbox, files, ...config } = {}) {
  const notes = mkdtempSync(join(kind.notes, "scene-"));
  const values = Object.fromEntries(Object.keys(scripts).map((name) => [name, "wrong"]));
  const settings = { agent: { name: "command", command: ["./agent.sh"] }, proof: QUICK, concurrency: 3, ...config };
  const project = showProject(
    values,
    { ...settings, sandbox: { ...kind.config, ...sandbox } },
    { "agent.sh": agentScript(scripts, `notes='${notes}'`), ...files },
    { parent: kind.projects },
  );
  Object.assign(project.env, kind.env);
  const read = (name) => (existsSync(join(notes, name)) ? readFileSync(join(notes, name), "utf8") : undefined);
  const running = () =>
    [kind.folder, project.tmp]
      .flatMap(processesWith)
      .filter((line) => !/^(unshare|bash -c set -e|.*slurmd)/.test(line));
  return Object.assign(project, {
    notes,
    note: read,
    releaseAgents: () => writeFileSync(join(notes, "go"), ""),
    /** Waits until the agents have written the notes `names`, and fails at once if `mapping` ends first. */
    async waitForNotes(names, mapping) {
      const ended = mapping.then((result) =>
        Promise.reject(new Error(`map ended early: ${result.all ?? JSON.stringify(result)}`)),
      );
      // `map` always ends at some point. That is a failure only if it wins the race below.
      ended.catch(() => undefined);
      await Promise.race([ended, expect.poll(() => names.filter((name) => read(name) === undefined)).toEqual([])]);
    },
    running,
    expectNothingLeft: () =>
      expect.poll(async () => [running(), (await kind.labels?.()) ?? []], { timeout: 40_000 }).toEqual([[], []]),
  });
}
