import type { Mention } from "../../project/mentions/mention.ts";
import { inPrinted } from "../../project/mentions/printed.ts";
import type { ProgramNames } from "../../project/mentions/read-calls.ts";
import { type Help, readHelp } from "../coverage/read-help.ts";
import type { RunScript } from "./confirm.ts";
import type { Roots } from "./suspects.ts";

/** The help that was read, and the commands that it shows as examples. */
export type Pages = { helps: Help[]; roots: Roots; printed: Mention[] };

/** Besides the pages that mentions need, this many of each program are read for the examples in them. */
const FURTHER_PAGES = 6;

/** Reads the help that it takes to check `mentions`, or with no mentions all of it. `run` must remember its answers. */
export async function readPages(
  names: ProgramNames,
  programs: string[],
  run: RunScript,
  mentions?: Mention[],
): Promise<Pages> {
  const read = async (calls: Mention[] | undefined): Promise<Pages> => {
    const helps = await Promise.all(
      programs.map((program) => {
        const words = calls?.flatMap((call) =>
          (call.program === program || call.form === "tail") && !call.ran ? namesToRead(call) : [],
        );
        const needed = words && new Set(words);
        let spare = FURTHER_PAGES;
        const wants = (_: string[], spellings: string[]): boolean =>
          !needed || spellings.some((one) => needed.has(one)) || spare-- > 0;
        return readHelp(program, (command, mayAct) => run([{ kind: "run", command }], mayAct), { wants });
      }),
    );
    const printed = helps
      .flatMap(({ pages }) => pages)
      .flatMap(({ command, text }) =>
        inPrinted(text, names, true).map((found) => ({
          ...found,
          doc: command,
          inHelp: command,
          group: found.group && command,
        })),
      );
    return { helps, printed, roots: new Map(helps.flatMap(({ program, root }) => (root ? [[program, root]] : []))) };
  };
  const first = await read(mentions);
  // An example in the help may use a subcommand whose own page has not been read.
  const examples = first.printed.filter(({ args }) => args.some(({ value }) => /^--?(?!h$|help$)/.test(value)));
  return mentions && examples.length > 0 ? read([...mentions, ...examples]) : first;
}

/**
 * The words of a call whose help pages must be read. The last needs none, since its parent's page lists it. The parent
 * of `shift:add` is `shift`.
 */
function namesToRead({ args }: Mention): string[] {
  const words = args.map(({ value }) => value);
  const topics = words.flatMap((word) => [...word.matchAll(/:/g)].map(({ index }) => word.slice(0, index)));
  return [...words.slice(0, -1), ...topics];
}
