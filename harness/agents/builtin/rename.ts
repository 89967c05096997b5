import type { Config } from "../../project/config/schema.ts";
import { loadProject } from "../../project/project.ts";
import { derivedKindOf } from "../../project/tests/derived-tests.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import type { StaleWord } from "../../suite/mentions/protocol.ts";
import { commitFiles } from "../../system/git/checkout.ts";
import { workingTree } from "../../system/git/tree.ts";
import { count } from "../../system/text/wording.ts";
import type { Claim, MapperTask } from "../contract.ts";
import { correctionsTo } from "./corrections.ts";
import { editFile } from "./edit-file.ts";
import { respellPastedHelp } from "./pasted-help.ts";
import { type LineEdit, respellMention, respellTest, withMovedAnchors } from "./replace-words.ts";
import { rewriteUnsureTests } from "./rewrite-tests.ts";
import type { Respelling } from "./spellings.ts";

/** Carries a word's new spelling to every place where the old one stands, and to the tests that cite those places. */
export async function rename({ evidence }: MapperTask, word: StaleWord, config: Config): Promise<Claim> {
  const { program, kind, subject, places } = word;
  const [refusal] = evidence.steps[0] ?? [];
  const [change] =
    refusal && kind !== "surplus" && kind !== "lacking"
      ? await withRunnerInPlace(process.cwd(), config, (runner) => correctionsTo(refusal, config, runner, [subject]))
      : [];
  if (!change) {
    const summary = `\`${program}\` refuses \`${subject}\`, and neither its messages, its help nor its history says what to use instead.`;
    const locations = places.map(({ doc, line }) => ({ path: doc, line }));
    return { outcome: "blocked", summary, escalations: [{ kind: "ambiguous", summary, locations }] };
  }

  const files = await renameIn(word, change, config);
  await rewriteUnsureTests(files, config);
  if (files.length > 0)
    await commitFiles(
      { path: process.cwd() },
      files,
      `Replace ${subject} with ${change.right} in ${count(places.length, "place")}`,
    );
  const summary = `\`${program}\` refuses \`${subject}\`. Changed it to \`${change.right}\` in ${count(places.length, "place")}, going by the program's own messages or its history.`;
  return { outcome: "fixed", summary, importance: 2, escalations: [] };
}

/** Returns the files that it changed. */
async function renameIn({ program, places }: StaleWord, change: Respelling, config: Config): Promise<string[]> {
  const root = process.cwd();
  const { paths } = await workingTree({ path: root });
  const changed = new Set<string>();
  // A test may quote an edited line, as a command or as output.
  const edits: LineEdit[] = [];
  for (const { doc, line, text, form } of places.filter((place) => paths.includes(place.doc))) {
    const respell = (old: string): string => respellMention(old, text, change, program);
    const isChanged = await editFile(doc, (content) => {
      const lines = content.split("\n");
      const old = lines[line - 1] ?? "";
      if (form === "whole") edits.push({ old: text, fresh: respell(text) });
      if (old.trim().length > change.wrong.length + 4) edits.push({ old: old.trim(), fresh: respell(old).trim() });
      return withMovedAnchors(content, lines.with(line - 1, respell(old)).join("\n"));
    });
    if (isChanged) changed.add(doc);
  }

  const { blocks, suite } = await loadProject(config, await workingTree({ path: root }), "nothing");
  const inHelp: LineEdit[] = [];
  await withRunnerInPlace(root, config, async (runner) => {
    for (const block of blocks.filter(({ doc, skip }) => !skip && changed.has(doc)))
      inHelp.push(...(await respellPastedHelp(block, change, runner)));
  });
  // The test of a slip varies its example, and a stale word would give it the refusal that it expects.
  const inSlips = places.map(({ command }) => (change.wrong.startsWith("-") ? " " : `${command} `));
  const ofSlips = inSlips.map((lead) => ({ old: lead + change.wrong, fresh: lead + change.right }));
  for (const { file } of suite.filter((one) => paths.includes(one.file))) {
    if (!(await editFile(file, (source) => respellTest(respellTest(source, edits), inHelp)))) continue;
    if (derivedKindOf(file)) await editFile(file, (source) => respellTest(source, ofSlips));
    changed.add(file);
  }
  return [...changed];
}
