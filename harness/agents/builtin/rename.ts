import { readFile, writeFile } from "node:fs/promises";
import type { Config } from "../../project/config/schema.ts";
import { readSuite } from "../../project/tests/test-file.ts";
import { withRunnerInPlace } from "../../suite/in-place.ts";
import type { StaleWord } from "../../suite/mentions/protocol.ts";
import { commitFiles } from "../../system/git/checkout.ts";
import { workingTree } from "../../system/git/tree.ts";
import { decodeText, encodeLike } from "../../system/text/encoding.ts";
import { count } from "../../system/text/wording.ts";
import type { Claim, MapperTask } from "../contract.ts";
import { correctionsTo } from "./corrections.ts";
import { respellMention, respellTest, withMovedAnchors } from "./replace-words.ts";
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

  const files = await renameIn(places, change, config);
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
async function renameIn(places: StaleWord["places"], change: Respelling, config: Config): Promise<string[]> {
  const changed = new Set<string>();
  const edit = async (file: string, rewrite: (text: string) => string): Promise<void> => {
    const bytes = await readFile(file);
    const text = decodeText(bytes, file);
    const rewritten = rewrite(text);
    if (rewritten !== text && changed.add(file)) await writeFile(file, encodeLike(bytes, rewritten));
  };
  const tree = await workingTree({ path: process.cwd() });
  const cited: string[] = [];
  for (const { doc, line, text, form } of places.filter((place) => tree.paths.includes(place.doc)))
    await edit(doc, (content) => {
      const lines = content.split("\n");
      const old = lines[line - 1] ?? "";
      // A test may quote the line, as a command or as output.
      if (form === "whole") cited.push(text);
      if (old.trim().length > change.wrong.length + 4) cited.push(old.trim());
      return withMovedAnchors(content, lines.with(line - 1, respellMention(old, text, change)).join("\n"));
    });
  for (const { file } of await readSuite(tree, config.tests))
    if (tree.paths.includes(file)) await edit(file, (source) => respellTest(source, cited, [change]));
  return [...changed];
}
