import type { Config } from "../../project/config/schema.ts";
import type { Action } from "../../suite/script/script.ts";
import { mayRun, type Span, spansOf } from "../../suite/script/spans.ts";
import type { Variant } from "./variants.ts";
import { otherLengths, otherNumbers, otherWords } from "./variants.ts";

/** One thing in an example that can be varied. Its `neighbours` are the example with other values in its place. */
export type VariedInput = {
  /** `length` is the number of lines in a text, or of arguments. */
  kind: "number" | "word" | "length";
  value: string;
  /** It is in a file or on stdin, or it is a file's name. */
  isData: boolean;
  /** The whole argument or word of which it is a part, such as `--level=minor` or `1.2.3beta`. */
  whole?: string;
  neighbours: Neighbour[];
};

/** An example with one input changed to `text`. `note` describes the change if the last command does not show it. */
export type Neighbour = { actions: Action[]; note?: string } & Partial<Variant>;

/** Escapes, variables and file extensions are matched so that they can be passed over. */
const TOKEN = /\\(?:x\w\w|\d+|.)|%[-\d.]*[a-z]|\$\{?\w+|(?<=\w)\.[a-z]{1,4}(?![\w(.])|([A-Za-z]+|\d+)/g;

/**
 * The inputs of the example that `actions` run, those of its last command first. A value is replaced everywhere at
 * once, so that a renamed file is still found. The same actions always give the same neighbours.
 */
export function inputsOf(actions: Action[], programs: Config["bin"]): VariedInput[] {
  const found = new Map<string, boolean>();
  for (const action of actions.toReversed())
    withValues(action, programs, (value, { feeds, isData }) => {
      if (feeds) found.set(value, isData || (found.get(value) ?? false));
      return value;
    });

  const seed = JSON.stringify(actions);
  const chunks = commandOf(actions)
    .split(/[\s"']+|\\n/)
    .filter((chunk) => chunk.length > 4 && !/^-*[A-Za-z-]+$|^\d+$/.test(chunk));
  const ofValues = [...found].map(([value, isData]): VariedInput => {
    const kind = /^\d/.test(value) ? "number" : "word";
    let made: Neighbour[] | undefined;
    const vary = ({ text, isNear }: Variant): Neighbour => {
      const varied = actions.map((action) => withValues(action, programs, (other) => (other === value ? text : other)));
      return {
        actions: varied,
        text,
        isNear,
        note: commandOf(varied) === commandOf(actions) ? `${text} instead of ${value}` : undefined,
      };
    };
    return {
      kind,
      value,
      isData,
      whole: chunks.find((chunk) => chunk.includes(value) && new Set(chunk.match(/[A-Za-z]+|\d+/g)).has(value)),
      // Made on demand, because a file has many values and only a few are ever tried.
      get neighbours() {
        made ??= (kind === "number" ? otherNumbers : otherWords)(value, seed + value)
          .map(vary)
          .filter((one) => isSafe(one, actions, programs));
        return made;
      },
    };
  });
  return [...ofValues, ...lengthsOf(actions, programs)];
}

export function commandOf(actions: Action[]): string {
  const last = actions.at(-1);
  return last?.kind === "run" ? last.command : "";
}

/** The length of the example's input: the lines of the last text that has several or, failing that, the words. */
function lengthsOf(actions: Action[], programs: Config["bin"]): VariedInput[] {
  const texts = actions.flatMap((action, index) => {
    const put = (changes: object): Action[] => actions.with(index, { ...action, ...changes });
    if (action.kind === "write") return [{ text: action.content, put: (content: string) => put({ content }) }];
    if (action.kind !== "run") return [];
    const { command, stdin } = action;
    const spans = spansOf(command, programs)
      .filter(({ feeds }) => feeds)
      .map(({ pos, end }) => {
        const quotes = /^(["']).*\1$/s.test(command.slice(pos, end)) ? 1 : 0;
        const [from, to] = [pos + quotes, end - quotes];
        return {
          text: command.slice(from, to),
          put: (text: string) => put({ command: command.slice(0, from) + text + command.slice(to) }),
        };
      });
    return stdin ? [...spans, { text: stdin, put: (text: string) => put({ stdin: text }) }] : spans;
  });

  const separators = [
    ["lines", /[^\n]*\n|[^\n]+/g, ""],
    ["lines", /.*?\\n|.+/gs, ""],
    ["words", /[^ ]+/g, " "],
  ] as const;
  for (const [noun, pattern, glue] of separators) {
    // Adding or removing a word of a script or a query only gives a syntax error, so skip text with brackets.
    const source = texts.findLast(
      ({ text }) => (text.match(pattern)?.length ?? 0) > 1 && !(noun === "words" && /[{}()]/.test(text)),
    );
    const items = source?.text.match(pattern);
    if (!source || !items) continue;
    const neighbours = otherLengths([...items]).map((other) => {
      const varied = source.put(other.join(glue));
      return {
        actions: varied,
        note:
          commandOf(varied) === commandOf(actions) ? `${other.length} ${noun} instead of ${items.length}` : undefined,
      };
    });
    return [
      {
        kind: "length",
        value: String(items.length),
        isData: true,
        neighbours: neighbours.filter((one) => isSafe(one, actions, programs)),
      },
    ];
  }
  return [];
}

function isSafe({ actions }: Neighbour, original: Action[], programs: Config["bin"]): boolean {
  return actions.every(
    (action, index) =>
      action.kind !== "run" ||
      action.command === commandOf(original.slice(0, index + 1)) ||
      mayRun(action.command, programs),
  );
}

function withValues(
  action: Action,
  programs: Config["bin"],
  edit: (value: string, span: Pick<Span, "feeds" | "isData">) => string,
): Action {
  const within = (text: string, span: Pick<Span, "feeds" | "isData">): string =>
    text.replace(TOKEN, (token, value?: string) => (value && value.length <= 30 ? edit(value, span) : token));
  const data = { feeds: true, isData: true };
  if (action.kind === "write")
    return { ...action, path: within(action.path, data), content: within(action.content, data) };
  if (action.kind === "copy") return { ...action, path: within(action.path, data) };
  if (action.kind !== "run") return action;

  let [command, done] = ["", 0];
  for (const span of spansOf(action.command, programs)) {
    if (span.pos < done) continue;
    command += action.command.slice(done, span.pos) + within(action.command.slice(span.pos, span.end), span);
    done = span.end;
  }
  return {
    ...action,
    command: command + action.command.slice(done),
    stdin: action.stdin && within(action.stdin, data),
  };
}
