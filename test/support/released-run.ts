import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { fixture, Project, ROOT } from "./project.ts";

const storedRun = (id) => JSON.parse(fixture(`release-1/reports/${id}/run.json`));

/** The two runs of test/fixtures/release-1, as the release stored them. The budget stopped the `map`. */
export const RELEASED = { test: storedRun("20261221-095641"), map: storedRun("20261221-095643") };

/** The repository and the run folders as the first release left them. */
export function releasedProject(options = {}) {
  const project = new Project({}, { ...options, commit: false });
  const input = fixture("release-1/repository.fast-export");
  execFileSync("git", ["fast-import", "--quiet"], { cwd: project.path, env: project.env, input });
  project.git("reset", "--quiet", "--hard", "main");
  cpSync(join(ROOT, "test/fixtures/release-1/reports"), join(project.path, "reports"), { recursive: true });
  return project;
}

/** Renders a run's report, and returns what reads a part of its data. */
export async function reportOf(project, id) {
  await project.json(["report", id]);
  const page = project.read(`reports/${id}/index.html`);
  return (part) => JSON.parse(new RegExp(`<script type="application/json" id="${part}">([^<]*)`).exec(page)[1]);
}

/** Each released run's report must hold every stored field, with its value. Later versions may add fields. */
export async function expectToOpenWhole(project) {
  for (const { tasks, errands, agentRuns, pauses, ...facts } of Object.values(RELEASED)) {
    const part = await reportOf(project, facts.id);
    expect(part("overview")).toMatchObject(facts);
    expect(part("pictures")).toMatchObject({ agentRuns, pauses });
    // The page holds a claim's summary beside the task, as prose.
    const shown = tasks.map((task) => ({ ...task, claim: task.claim && { ...task.claim, summary: "" } }));
    expect(tasks.map(({ id }) => part(`task/${id}`).task)).toMatchObject(shown);
  }
}
