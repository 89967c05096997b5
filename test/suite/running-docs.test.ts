import { beforeAll, describe, expect, test } from "vitest";
import { fixture, Project, processesWith, session } from "../support/project.ts";

const server = `s${process.pid}`;
const fence = (language, text) => `\`\`\`${language}\n${text}\n\`\`\`\n\n`;

/** Each is a doc of its own. The result is that of its last block. */
const CASES = {
  "a > prompt": ["pass", fence("sh", "> tool say hi\nhi")],
  "prompts in a heredoc": ["pass", session("$ tool upper <<'E'", "x $ `b` ${c}", "> d", "E", "X $ `B` ${C}", "> D")],
  "a loop": ["pass", session("$ for n in 1 2; do", "    tool say \\", "      $n", "  done", "1", "2")],
  "right output in a comment": ["pass", fence("sh", "tool say a\n# a")],
  "wrong output in a comment": ["fail", fence("sh", "tool say a\n# b")],
  "wrong output in the next fence": ["fail", fence("sh", "tool say c") + fence("text", "d")],
  "tabs and an ellipsis": ["pass", session("$ tool table", "name   size", "a      1", "...")],
  "typed input": ["pass", session("$ tool render -o out.txt", "typed", "^D", "$ cat out.txt", "typed")],
  "a file in a fence": [
    "pass",
    `Save \`in.txt\`:\n\n${fence("text", "a\n  b")}${session("$ tool upper in.txt", "A", "B")}`,
  ],
  "a settings file that no command names": [
    "pass",
    `Put this in \`.toolrc\`:\n\n${fence("ini", "hi=1")}${session("$ tool greeting", "hi=1")}`,
  ],
  "a file beside the doc": ["pass", session("$ tool upper < beside.txt", "BESIDE")],
  "the program by its path": ["pass", session("$ ./bin/tool say path", "path", "$ npx tool say npx", "npx")],
  "shell state": [
    "pass",
    fence("sh", "W=x; f() { tool say $W; }") +
      fence("sh", "mkdir d\ncd d\necho y > y.txt") +
      session("$ f; tool upper ../d/y.txt", "x", "Y"),
  ],
  "kept state": [
    "pass",
    session("$ tool add milk", "Added 1") + session("$ tool render -o x.txt") + session("$ tool list", "milk"),
  ],
  "an id, a date and a home": ["pass", session("$ tool new", "Created 3fa85f645717 on 2021-05-06 in /home/me/.tool")],
  "a wrong date that never changes": ["fail", session("$ tool epoch", "1971-01-01")],
  "an id that is used again": [
    "todo",
    session("$ tool new", "Created 9bc85f645717 on 2021-05-06 in ~/.tool") + session("$ tool show 9bc85f645717"),
  ],
  "an install line": ["pass", session("$ npm install --global tool", "$ tool say installed", "installed")],
  "a command that reads stdin": ["pass", session("$ cat > /dev/null", "$ tool say after", "after")],
  "a pipeline that fails first": ["fail", session("$ tool bogus | cat")],
  "a pipeline that fails first and prints as documented": ["fail", session("$ tool bogus 2>/dev/null | wc -l", "0")],
  "a pipeline cut off by head": ["pass", session("$ tool many | head -1", "1")],
  "a documented error": ["pass", session("$ tool refuse", "error: no such thing", "$ echo $?", "3")],
  "a diff's exit 1": ["pass", session("$ tool compare <(echo a) <(echo b)", "1c1", "< a", "---", "> b")],
  "right output and then a crash": ["fail", session("$ tool crash", "fine")],
  "both streams": ["pass", session("$ tool mixed", "one", "two", "three")],
  "colours and backslashes": ["pass", session("$ tool colour", "red C:\\new\\table")],
  "a server": ["pass", session(`$ tool serve ${server} &`, "[1] 4242", "listening") + session("$ tool ask", "pong")],
  "a server in the foreground": ["todo", session(`$ tool serve ${server}`)],
  "a near miss": ["fail", session("$ tol say x")],
  "a missing file": ["todo", session("$ tool upper nowhere.txt")],
  "a missing file that looks like a word": ["todo", session("$ tool upper nowhere")],
  "a word that looks like a file": ["pass", session("$ tool say todo.txt", "todo.txt")],
  "a missing tool": ["todo", session("$ tool say a | some-other-tool")],
};

const docOf = (name) => `docs/${Object.keys(CASES).indexOf(name)}.md`;

describe("sync, and then test", () => {
  const docs = Object.entries(CASES).map(([name, [, text]]) => [docOf(name), text]);
  const project = new Project({
    "bin/tool": fixture("tool.sh"),
    "docs/beside.txt": "beside\n",
    // None of the project's own settings may reach the tests.
    "tsconfig.json": { extends: "not-installed" },
    "vitest.config.js": "throw new Error('read')",
    "postcss.config.js": "throw new Error('read')",
    ...Object.fromEntries(docs),
  });
  let run;
  const lastTask = (name) => run.tasks.findLast(({ block }) => block.doc === docOf(name));

  beforeAll(async () => {
    await project.json(["sync"]);
    run = await project.json(["test"], { exitCode: 1 });
  });

  test.each(Object.entries(CASES))("%s", (name, [expected]) => {
    const task = lastTask(name);
    expect(task.before, `${task.evidence.before.error}\n${project.read(task.test.file)}`).toBe(expected);
  });

  test("a test arranges only the blocks whose state it needs", () => {
    const source = project.read(lastTask("kept state").test.file);
    expect(source).toContain('await e2e.run("tool add milk");');
    expect(source).not.toContain("tool render");
  });

  test("the server is gone, and so are the temporary folders", () => {
    expect(processesWith(`tool-server-${server}`)).toEqual([]);
    expect(project.leftovers()).toEqual([]);
  });

  test("every test leaves a transcript and a recording", () => {
    for (const task of run.tasks) {
      expect(project.taskFile(run, task, "before.txt")).toMatch(/^[$#] /);
      expect(project.taskFile(run, task, "before.cast")).toMatch(/^\{"version":2/);
    }
  });

  test("check agrees, and a second sync changes nothing", async () => {
    project.commit();
    expect(await project.json(["check"])).toEqual([]);
    expect(await project.json(["sync"])).toEqual([]);
    expect(project.git("status", "--porcelain")).toBe("");
  });
});
