import { programNamesOf } from "../../project/mentions/find-mentions.ts";
import type { Project } from "../../project/project.ts";
import type { Job } from "../../runs/context/invocation.ts";
import { commandsShown, itemsOf } from "../../suite/coverage/compare.ts";
import type { Help } from "../../suite/coverage/read-help.ts";
import type { CoverageItem } from "../../suite/coverage/schema.ts";
import { UserError } from "../../system/errors.ts";

/** More would not fit one agent's time, nor one review. */
const MOST_FOR_ONE_DOC = 40;

/** By doc, the commands and flags that no block shows. Each goes to the doc that shows most of its nearest command. */
export function missingByDoc(helps: Help[], project: Project, { logger }: Job): Map<string, string[]> {
  const [firstDoc] = project.docs.keys();
  if (firstDoc === undefined) throw new UserError("There is no tutorial to add examples to. Write a README.md first.");
  if (helps.every(({ root }) => !root))
    throw new UserError(
      "No help could be read, so mapmend cannot tell what has no example. `mapmend coverage` says why.",
      { exitCode: 1 },
    );
  const items = itemsIn(helps, project);
  const docFor = (words: string[]): string => {
    const docs = items.flatMap(({ name, example }) =>
      example && `${name} `.startsWith(`${words.join(" ")} `) ? [example.doc] : [],
    );
    const amount = (doc: string): number => docs.filter((one) => one === doc).length;
    const [best] = [...new Set(docs)].sort((a, b) => amount(b) - amount(a));
    return best ?? (words.length > 1 ? docFor(words.slice(0, -1)) : firstDoc);
  };
  const byDoc = new Map<string, string[]>();
  for (const { name } of items.filter(({ example }) => !example)) {
    const doc = docFor(name.split(" "));
    byDoc.set(doc, [...(byDoc.get(doc) ?? []), name]);
  }
  for (const [doc, names] of byDoc) {
    const left = names.splice(MOST_FOR_ONE_DOC).length;
    if (left > 0) logger.info(`${doc} gets ${MOST_FOR_ONE_DOC} examples now. Run this again for the other ${left}.`);
  }
  return byDoc;
}

/** Those of `names` that no block of the project shows. */
export function stillMissing(names: string[], helps: Help[], project: Project): string[] {
  return itemsIn(helps, project).flatMap(({ name, example }) => (!example && names.includes(name) ? [name] : []));
}

function itemsIn(helps: Help[], { config, blocks }: Project): CoverageItem[] {
  return helps.flatMap((help) =>
    itemsOf(help, { names: programNamesOf(config), shown: commandsShown(blocks), passed: [] }),
  );
}
