import { CONFIG_FILE } from "../../project/config/schema.ts";
import type { Project } from "../../project/project.ts";
import type { Workers } from "../../sandboxes/pool/workers.ts";
import { mergeAliases } from "../../suite/coverage/program-aliases.ts";
import { type Help, type RunCommand, readHelp } from "../../suite/coverage/read-help.ts";
import { UserError } from "../../system/errors.ts";
import { inPhase } from "../../system/logger.ts";
import type { Job } from "./invocation.ts";

export function requireCoverage({ config }: Project): void {
  if (config.coverage === false)
    throw new UserError(`Coverage is turned off. Remove "coverage": false from ${CONFIG_FILE} to use it.`);
  if (Object.keys(config.bin).length === 0)
    throw new UserError(`Found no program whose help could be read. Name it under "bin" in ${CONFIG_FILE}.`);
}

/** Reads each program's help in the sandbox, and warns of what could not be read. */
export async function readAllHelp({ config, base, logger }: Job, { measure }: Workers): Promise<Help[]> {
  const run: RunCommand = async (command) => {
    const { steps: [step] = [], unbuildable } = await measure({
      commit: base,
      files: [],
      runs: 1,
      commands: [command],
    });
    if (!step)
      throw new UserError(
        unbuildable ?? `The sandbox did not run \`${command}\`. \`mapmend doctor\` tries the sandbox.`,
        { exitCode: 1 },
      );
    return step;
  };
  const helps: Help[] = [];
  for (const program of Object.keys(config.bin)) {
    helps.push(await inPhase(logger, `Reading the help of ${program}`, () => readHelp(program, run)));
  }
  const merged = mergeAliases(helps, config.bin);
  for (const note of merged.flatMap(({ notes }) => notes)) logger.warn(note);
  return merged;
}
