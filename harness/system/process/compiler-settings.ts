import { parse, stringify, TomlError } from "smol-toml";
import type { Env } from "./environment.ts";

type Table = Record<string, unknown>;

/**
 * The user's Cargo settings, fit for a build in a copy. Tokens become variables, so that only `setup` need get them,
 * and what would move the binaries out of `target/debug` is dropped.
 */
export function cargoSettings(toml: string): { text: string; env: Env } {
  let settings: Table;
  try {
    settings = parse(toml);
  } catch (error) {
    // The user's own Cargo refuses this file too.
    if (error instanceof TomlError) return { text: "", env: {} };
    throw error;
  }
  const env: Env = {};
  const named = Object.entries(tableOf(settings.registries)).map(
    ([name, table]) => [`REGISTRIES_${name}`, table] as const,
  );
  for (const [name, registry] of [["REGISTRY", settings.registry] as const, ...named]) {
    const { token } = tableOf(registry);
    if (typeof token === "string") env[`CARGO_${name.toUpperCase().replaceAll("-", "_")}_TOKEN`] = token;
    delete tableOf(registry).token;
  }
  for (const key of ["target-dir", "build-dir", "target"]) delete tableOf(settings.build)[key];
  return { text: stringify(settings), env };
}

/** What `go env -w` has stored, as variables. Its folders are left out: a sandbox has its own. */
export function goSettings(text: string): Env {
  const settings = [...text.matchAll(/^(\w+)=(.*)$/gm)].map(([, name = "", value = ""]) => [name, value]);
  return Object.fromEntries(settings.filter(([name = ""]) => !/^GO(PATH|BIN|CACHE|MODCACHE|TMPDIR)$/.test(name)));
}

function tableOf(value: unknown): Table {
  return typeof value === "object" && value !== null ? (value as Table) : {};
}
