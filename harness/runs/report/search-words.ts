import { stripVTControlCharacters } from "node:util";
import { cutMiddle } from "../../system/text/wording.ts";
import type { TaskDetail } from "./report-data.ts";

const MOST_CHARACTERS = 3000;

/** The words that the search finds a task by, besides those of its row: its commands, their output, and its commits. */
export function searchWordsOf({ task, before, after }: TaskDetail): string {
  const texts = [
    ...task.commits.map(({ subject }) => subject),
    task.block?.text,
    task.evidence.before.error,
    before.transcript,
    after.transcript,
  ];
  const words = stripVTControlCharacters(texts.join(" ")).toLowerCase().split(/\s+/);
  return cutMiddle([...new Set(words)].join(" "), MOST_CHARACTERS);
}
