import { expect, test } from "vitest";
import { newerFeatureIn } from "./newer-bash.ts";

test.each([
  ["tool |& cat", "|&"],
  ["tool &>> log", "&>>"],
  ["tool file{01..03}.txt", "{01..03}"],
  ["for n in {0..10..5}; do tool $n; done", "{0..10..5}"],
  ['tool "${name^^}"', "${name^^}"],
  ["declare -A seen", "declare -A"],
  ["mapfile -t all < list", "mapfile"],
  ["shopt -s globstar", "shopt globstar"],
  ["case a in a) tool;& b) tool;; esac", ";&"],
  ["[[ -v HOME ]]", "-v"],
  ["tool -v {0..10} '|&' \"{01..03}\" &> log ${a:-1} ${b/,/ }", undefined],
])("bash 3.2 and %s", (command, feature) => {
  expect(newerFeatureIn([command])).toBe(feature);
});
