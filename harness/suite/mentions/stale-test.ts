// A stale word is treated as a failing test that has no file. Its `file` field holds the word instead, such as
// `mentions:notes --force`, so that it can be measured at any commit.
import { cutMiddle, shorten } from "../../system/text/wording.ts";
import { Log } from "../execute/log.ts";
import type { Step } from "../execute/step.ts";
import type { Measurement } from "../measurement.ts";
import type { StaleWord } from "./protocol.ts";

/** One word of one program. `inTest` is the test whose output suggested it, if no doc or help has it. */
export type WordId = Pick<StaleWord, "program" | "subject"> & { inTest?: string };

const FILE = /^mentions:(\S+) (.+?)(?: in (.+))?$/;
const OTHER_ERRORS =
  "The program accepts every flag and subcommand here. Other errors do not count, since the files and values are made up.";
const MOST_PLACES = 40;

/** The word's name as the config's `dismissed` lists it, such as `notes --force`. */
export function nameOf({ program, subject }: WordId): string {
  return `${program} ${subject}`;
}

export function wordIdOf(file: string): WordId | undefined {
  const [, program, subject = "", inTest] = FILE.exec(file) ?? [];
  return program === undefined ? undefined : { program, subject, inTest };
}

/** The test of a word: it fails if `stale` is given. `steps` are what the program was asked. */
export function measurementOf(id: WordId, steps: Step[], stale?: StaleWord): Measurement {
  const name = `stale mentions of ${nameOf(id)}`;
  const log = new Log();
  if (!stale && steps.some(({ exitCode }) => exitCode)) log.add("comment", OTHER_ERRORS);
  for (const { command, stdout, stderr, exitCode } of steps) {
    log.add("command", command);
    log.add("stdout", stdout);
    log.add("stderr", stderr);
    if (exitCode) log.add("exit", `${exitCode}`);
  }
  const first = steps[0] && log.transcript().split(/\n(?=\$ )/, 1)[0];
  return {
    ...{ file: `mentions:${nameOf(id)}${id.inTest ? ` in ${id.inTest}` : ""}`, name },
    ...{ status: stale ? "fail" : "pass", runs: 1, passes: stale ? 0 : 1, durationMs: 0, steps: [steps] },
    error: stale && `${describeStale(stale)}\n\nTranscript:\n${cutMiddle(first ?? "", 3000)}`,
    verdict: stale && { rule: "stale-mention", evidence: stale.evidence },
    transcript: log.transcript({ colour: true }),
    recording: log.recording(name),
  };
}

function describeStale({ program, kind, subject, places }: StaleWord): string {
  const amount = { surplus: "too many", lacking: "too few" };
  const what =
    kind === "surplus" || kind === "lacking" ? `a command with ${amount[kind]} arguments` : `the ${kind} ${subject}`;
  const shown = places.slice(0, MOST_PLACES).map(({ doc, line, text }) => [`${doc}:${line}`, shorten(text, 100)]);
  const width = Math.max(...shown.map(([place = ""]) => place.length));
  const more = places.length > MOST_PLACES ? [`and ${places.length - MOST_PLACES} more`] : [];
  const rows = [...shown.map(([place = "", text]) => `${place.padEnd(width)}  ${text}`), ...more];
  return [`${program} refuses ${what}:`, ...rows.map((row) => `  ${row}`)].join("\n");
}
