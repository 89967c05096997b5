import { expect } from "mapmend/e2e";

const PATIENCE = 240_000;

/**
 * Does what a reader does with a block: types each command, and compares its output. The last must exit with
 * `exitCode`, and the others with 0. One test follows a whole page, since each step needs all those above it.
 */
export async function follow(e2e, block, { exitCode = 0 } = {}) {
  // A block with no prompt is a script, and shows no output.
  const steps = block.startsWith("$ ") ? block.split(/^\$ /m).slice(1).map(splitFirstLine) : [[block, ""]];
  for (const [index, [command, output]] of steps.entries()) {
    if (/Ctrl-C/.test(command + output)) {
      await watchAndStop(e2e, command, output);
      continue;
    }
    if (command.includes("--open"))
      await e2e.run(
        "export PATH=$(mktemp -d):$PATH; ln -s $(type -P true) ${PATH%%:*}/open; ln -s open ${PATH%%:*}/xdg-open",
        { comment: "Open no real browser" },
      );
    const result = await e2e.run(command, { timeout: PATIENCE });
    expect(result).toExitWith(index === steps.length - 1 ? exitCode : 0);
    if (output) expect(result).toMatchOutput(output);
  }
}

/** Ends the test as `todo` where bubblewrap cannot start. For root, it cannot start inside another bubblewrap. */
export async function needConfinement(e2e) {
  const { exitCode } = await e2e.run("bwrap --unshare-user --ro-bind / / true", {
    comment: "This page needs bubblewrap",
  });
  if (exitCode !== 0) e2e.needs("bubblewrap that works inside this test");
}

function splitFirstLine(text) {
  const [command, ...output] = text.trimEnd().split("\n");
  return [command, output.join("\n")];
}

/** For a command that runs until it is stopped. */
async function watchAndStop(e2e, command, output) {
  const terminal = await e2e.terminal(command, { cols: 200 });
  await terminal.waitFor(output.split("\n").at(-1).split("...").findLast(Boolean).trim(), { timeout: PATIENCE });
  expect(terminal.screen()).toMatchOutput(output);
  terminal.press("Ctrl+C");
  await terminal.waitForExit();
}
