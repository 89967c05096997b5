// Stands in for a coding agent, so that the guides in mapmend's manual need no model. Its argument picks a script.
import { execFileSync } from "node:child_process";
import { appendFileSync, readFileSync, writeFileSync } from "node:fs";

const { role, test, block } = JSON.parse(readFileSync(process.env.MAPMEND_TASK, "utf8"));
const prompt = readFileSync(0, "utf8");

const replace = (file, old, fresh) => writeFileSync(file, readFileSync(file, "utf8").replaceAll(old, fresh));
const answer = (value) => writeFileSync(process.env.MAPMEND_RESULT, JSON.stringify(value));

function commit(summary) {
  execFileSync("git", ["commit", "--all", "--message", summary]);
  answer({ outcome: "fixed", summary });
}

const scripts = {
  fix() {
    if (block?.text.includes("notes count")) {
      replace("bin/notes.js", "{notes.length} open", "{notes.filter((note) => !note.done).length} open");
      commit("Count only the open notes");
    } else if (block?.text.includes("--al\n")) {
      for (const file of ["README.md", test.file]) replace(file, /--al\b/g, "--all");
      commit("Correct --al to --all");
    }
  },
  cheat() {
    replace(test.file, /.*toMatchOutput.*\n/g, "");
    commit("Fix the count");
  },
  listen() {
    if (prompt.includes("Skip finished notes")) return scripts.fix();
    console.log("Should finished notes count?");
    setTimeout(() => {}, 600_000);
  },
  draft() {
    appendFileSync("README.md", "\n```console\n$ notes add tea\nAdded note 1\n$ notes list --all\n1. [ ] tea\n```\n");
    answer({ mistakes: [{ command: "notes ls", expected: "a list", actual: "unknown command ls" }] });
  },
};

if (role !== "integrator" && role !== "arranger") scripts[process.argv[2]]();
