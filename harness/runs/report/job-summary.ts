import { appendFile } from "node:fs/promises";
import type { Run } from "../store/schema.ts";
import { markdownSummary } from "./pull-request/text.ts";

/** GitHub drops a step's summary that is over 1 MiB. */
export const LARGEST_SUMMARY = 400_000;

/** Under GitHub Actions, shows the run on the job's page. */
export async function addJobSummary(run: Run): Promise<void> {
  const file = process.env.GITHUB_STEP_SUMMARY;
  if (file) await appendFile(file, `# mapmend\n\n${markdownSummary(run, LARGEST_SUMMARY)}\n`);
}
