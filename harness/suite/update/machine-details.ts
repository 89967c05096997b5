import { homedir, hostname, networkInterfaces, release, tmpdir } from "node:os";
import { dirname } from "node:path";
import { escapeRegExp } from "../../system/text/quoting.ts";
import { userName } from "../strength/stable.ts";

/** A command that prints the details of the machine that runs the examples. In a sandbox, that may not be this one. */
export const ASK_FOR_DETAILS = "uname -n; uname -r; id -un; hostname -I";

/** A sandbox's copy of the repository, and the folder of its programs. */
const SANDBOX_PATH =
  /(?:\/[^\s/"'=:]+)*\/mapmend-(?:sandbox|test)-[\w-]+(?:\/proof-\w+)?(?:\/(?:repository|programs))?/g;

/** The names, addresses and folders that are false on any other machine. `answer` is what `ASK_FOR_DETAILS` printed. */
export function machineDetails(root: string, answer: string): string[] {
  const cards = Object.values(networkInterfaces()).flatMap((all = []) => all.filter(({ internal }) => !internal));
  const names = [hostname(), ...answer.split(/\s+/)];
  const details = [
    ...[root, homedir(), tmpdir(), dirname(process.execPath), userName(), release(), process.version, ...names],
    ...names.flatMap((name) => /^[a-z][\w-]*(?=\.)/i.exec(name)?.[0] ?? []),
    ...cards.flatMap(({ address, mac }) => [address, mac]),
  ];
  return details.filter((one) => !["", "/", "/tmp", "/usr/bin", "/usr/local/bin", "localhost"].includes(one));
}

/**
 * `line` with `...` for each detail. A detail that is already in `given`, such as "root", is the author's and stays.
 */
export function withoutDetails(line: string, details: string[], given: string): string {
  return details
    .toSorted((a, b) => b.length - a.length)
    .map((detail) => new RegExp(`(?<![\\p{L}\\p{N}])${escapeRegExp(detail)}(?![\\p{L}\\p{N}])`, "giu"))
    .filter((pattern) => given.search(pattern) < 0)
    .reduce((text, pattern) => text.replace(pattern, "..."), line.replace(SANDBOX_PATH, "..."));
}
