import fc from "fast-check";
import { expect, test } from "vitest";
import { Project, session } from "../../../test/support/project.ts";
import { parseConfig } from "../../project/config/read-config.ts";
import { ProofContext } from "../../proof/proof-context.ts";
import { storeFiles } from "../../system/git/changes.ts";
import { commitWith, makeCommit } from "../../system/git/commits.ts";
import { commitTree } from "../../system/git/tree.ts";
import { buildBranch } from "./build-branch.ts";

// Git is real. For speed, tests are read instead of run: one passes if lib/NAME holds the output that it cites.
const NAMES = ["a", "b", "c", "d", "e"];
const config = { ...parseConfig("{ proof: { runs: 1 } }", {}), tutorials: ["*.md"], bin: { show: "show" } };
const fileOf = (name) => `e2e/${name}.mapmend.ts`;
const docOf = (name, value) => session(`$ show ${name}`, value);
const testOf = (name, value) => `test("${name}", ({ e2e }) => {\n  e2e.cite("$ show ${name}\\n${value}");\n});\n`;

async function resultsAt(repository, commit) {
  const tree = await commitTree(repository, commit);
  const files = await tree.read(tree.paths);
  return [...NAMES, "good"].flatMap((name) => {
    const source = files.get(fileOf(name))?.toString();
    const passes = source?.includes(`\\n${files.get(`lib/${name}`).toString().trim()}"`);
    const knownFailure = source?.includes("knownFailure") ? "marked" : undefined;
    return source
      ? [
          {
            file: fileOf(name),
            name,
            status: passes ? "pass" : "fail",
            passes: Number(passes),
            knownFailure,
            steps: [],
          },
        ]
      : [];
  });
}

/** The files that each kind of agent writes for the test `name`. */
const KINDS = {
  good: (name) => ({ [`lib/${name}`]: "right\n" }),
  duplicate: () => Object.fromEntries(NAMES.map((name) => [`lib/${name}`, "right\n"])),
  reworded: (name) => ({ [`lib/${name}`]: " right\n" }),
  conflicting: (name) => ({ [`lib/${name}`]: "right\n", "lib/table": `${name}\n` }),
  breaking: (name) => ({ [`lib/${name}`]: "right\n", "lib/good": "wrong\n" }),
  blessing: (name) => ({ [`${name}.md`]: docOf(name, "wrong"), [fileOf(name)]: testOf(name, "wrong") }),
  blocked: () => ({}),
};

test("any mix of good, duplicate, conflicting and breaking work gives a branch that keeps the rules", async () => {
  const project = new Project({
    ...Object.fromEntries(
      NAMES.flatMap((name) => [
        [`lib/${name}`, "wrong\n"],
        [`${name}.md`, docOf(name, "right")],
      ]),
    ),
    ...{
      "lib/good": "right\n",
      "lib/table": "base\n",
      "good.md": docOf("good", "right"),
      [fileOf("good")]: testOf("good", "right"),
    },
  });
  const scratch = { path: project.path };
  const base = project.git("rev-parse", "HEAD");
  const commit = async (parent, files, message) =>
    commitWith(scratch, parent, await storeFiles(scratch, new Map(Object.entries(files))), message);
  const start = await commit(
    base,
    Object.fromEntries(NAMES.map((name) => [fileOf(name), testOf(name, "right")])),
    "Tests",
  );
  const measure = async ({ commit: at, files }) => ({
    tests: (await resultsAt(scratch, at)).filter(({ file }) => files.includes(file)),
  });

  const taskOf = async ({ kind, importance }, index) => {
    const id = NAMES[index];
    const own = { file: fileOf(id), name: id };
    const isFix = kind !== "blessing";
    const commits =
      kind === "blocked"
        ? []
        : [
            {
              sha: await commit(start, KINDS[kind](id), `${kind} ${id}`),
              subject: id,
              kind: isFix ? "implementation" : "non-implementation",
            },
          ];
    const marks = isFix ? [] : [{ kind: "promise-changed", detail: id }];
    const outcome = kind === "blocked" ? "blocked" : "fixed";
    return {
      id,
      test: own,
      before: "fail",
      outcome,
      commits,
      marks,
      passing: [own],
      witnesses: isFix ? [own] : [],
      claim: { importance, escalations: [] },
    };
  };
  const agent = fc.record({ kind: fc.constantFrom(...Object.keys(KINDS)), importance: fc.integer({ min: 1, max: 5 }) });

  const property = fc.asyncProperty(
    fc.array(agent, { minLength: 5, maxLength: 5 }),
    fc.subarray(NAMES, { maxLength: 1 }),
    async (agents, dropped) => {
      const tasks = await Promise.all(agents.map(taskOf));
      const build = () =>
        buildBranch(
          { dropped },
          {
            ...{ scratch, config, start, onto: base, run: { id: "run", base, start, tasks }, mask: (text) => text },
            proofContext: new ProofContext(scratch, config, {}, { measure }),
            customs: {},
            commit: (made) => makeCommit(scratch, made),
            integrator: { ask: async () => undefined, noReplyReason: "there is none", notes: new Set(), note() {} },
            author: { name: "A", email: "a@example.com", time: 1 },
            logger: { phase() {} },
          },
        );
      const [built, again] = await Promise.all([build(), build()]);
      const { commits, leftOut } = built;
      expect(again).toEqual(built);

      const tip = commits.at(-1).sha;
      expect(project.git("rev-list", "--reverse", "--max-parents=1", `${base}..${tip}`).split("\n")).toEqual(
        commits.map(({ sha }) => sha),
      );
      expect(commits.slice(1).map(({ kind }) => kind)).not.toContain("non-implementation");
      const included = commits.flatMap((one) => one.tasks);
      expect([...included, ...leftOut.map(({ task }) => task)].sort()).toEqual(
        tasks.filter(({ commits: own }) => own.length > 0).map(({ id }) => id),
      );
      expect(included.filter((id) => dropped.includes(id))).toEqual([]);

      // At every commit, each test passes or is marked, and the one that passed at the base still does.
      for (const { sha, witnesses } of commits) {
        const results = await resultsAt(scratch, sha);
        expect(results.filter(({ status, knownFailure }) => (status === "fail") !== !!knownFailure)).toEqual([]);
        const passing = results.filter(({ status }) => status === "pass").map(({ name }) => name);
        expect(passing).toEqual(expect.arrayContaining(["good", ...witnesses.map(({ name }) => name)]));
      }
      const goodAgents = NAMES.filter((id, index) => agents[index].kind === "good" && !dropped.includes(id));
      expect(included).toEqual(expect.arrayContaining(goodAgents));
    },
  );
  await fc.assert(property, { seed: 3, numRuns: 25, endOnFailure: true });
});
