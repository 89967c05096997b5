import { ownerTagOfFolder } from "../../system/process/owned-folder.ts";
import { shellQuote } from "../../system/text/quoting.ts";
import { pairsOf, type SandboxLabel } from "../label.ts";

/** In seconds. If no worker has been started by then, the sandbox ends. */
const LONGEST_WAIT_FOR_WORKER = 3600;

/** What a sandbox's main command is built from. `seconds` is the sandbox's lifetime. */
export type MainCommandOptions = { folder: string; label: SandboxLabel; seconds: number; init?: string };

/**
 * A remote sandbox's main process. It waits for the bootstrap script to write `start`, runs the worker, and then
 * cleans up. The worker cannot be the child of a connection: Slurm, for one, kills a step's processes when it ends.
 */
export function mainCommand({ folder, label, seconds, init }: MainCommandOptions): string[] {
  const steps = [
    enterScript(folder),
    `trap ${shellQuote(removalScript(folder))} EXIT`,
    `echo ${pairsOf(label).join(",")} > label`,
    ...(init ? [`eval ${shellQuote(init)}`, enterScript(folder)] : []),
    `until [ -e start ]; do [ -e label ] && ((SECONDS < ${Math.min(seconds, LONGEST_WAIT_FOR_WORKER)})) || exit; sleep 0.1; done`,
    `bash start $((${seconds} - SECONDS)) 2> worker.log`,
  ];
  return ["env", `${ownerTagOfFolder(folder)}=1`, "bash", "-c", steps.join("; ")];
}

/** Shell code that makes the sandbox's folder, accessible only to its owner, and enters it. */
export function enterScript(folder: string): string {
  return `mkdir -p -m 700 ${shellQuote(folder)} && cd ${shellQuote(folder)} || exit`;
}

/** Shell code that ends a sandbox's processes, and removes its folder. */
export function removalScript(folder: string): string {
  const [quotedFolder, stop] = [folder, `${folder}/stop`].map(shellQuote);
  return `cd /; [ -e ${stop} ] && exec bash ${stop}; rm -rf ${quotedFolder}`;
}
