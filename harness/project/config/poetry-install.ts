import { shellQuote } from "../../system/text/quoting.ts";

/** A shell command that makes `.venv`, and what to tell the user if it is used in place of the first one. */
export type Install = { command: string; note: string };

const IN_PROJECT = "POETRY_VIRTUALENVS_CREATE=true POETRY_VIRTUALENVS_IN_PROJECT=true";
const FETCHED = '"$HOME/.package-managers/poetry"';

/**
 * Prints the lock's versions as pip's constraints. It is read when `setup` runs, since an agent may change it. A package
 * that is locked in several versions, for different Pythons, is left for pip to choose.
 */
const PRINT_VERSIONS = `awk -F'"' '/^\\[/ { top = /^..package]]/ } top && /^name = / { name = $2; seen[name]++ } top && /^version = / { pin[name] = $2 } END { for (name in pin) if (seen[name] == 1) print name "==" pin[name] }' poetry.lock`;

/** The ways to install what `lock`, the text of a poetry.lock, holds. `spec` is the package as pip takes it. */
export function poetryInstalls(lock: string, extras: string[], spec: string): { first: string; others: Install[] } {
  const flags = extras.map((extra) => ` --extras ${shellQuote(extra)}`).join("");
  const installWith = (poetry: string): string => `${IN_PROJECT} ${poetry} install --no-interaction${flags}`;
  const fetched: Install = {
    command: `python3 -m venv ${FETCHED} && ${FETCHED}/bin/pip install poetry && ${installWith(`${FETCHED}/bin/poetry`)} --only main`,
    note: "fetched Poetry, and went on without the development dependencies",
  };
  return {
    first: installWith("poetry"),
    others: [
      { command: `${installWith("poetry")} --only main`, note: "went on without the development dependencies" },
      // pip does not know the lock's own sources, and would ask its default index for packages of the same names.
      ...(/^\[package\.source\]/m.test(lock) ? [fetched] : []),
      {
        command: `python3 -m venv .venv && ${PRINT_VERSIONS} >.venv/locked.txt && .venv/bin/pip install -c .venv/locked.txt -e ${spec}`,
        note: "installed the package with pip, in the versions of poetry.lock and without the development dependencies",
      },
    ],
  };
}
