import { posix } from "node:path";

/** A program that a build file describes. `path` is where it appears, and `target` is what to ask the tool for. */
export type NativeTarget = { path: string; target?: string };

/** Each build file's text, by its path. The file at the root comes first. */
type BuildFiles = Map<string, string>;

/** Where CMake and meson build. */
export const BUILD_FOLDER = ".built";

/** A Makefile's targets, and then whatever its recipes write with `-o`, which its default target is taken to make. */
export function makeTargets(makefile: string): NativeTarget[] {
  const text = expandMake(makefile);
  const words = (pattern: RegExp): string[] =>
    [...text.matchAll(pattern)].flatMap(([, list = ""]) => list.split(/\s+/)).filter((word) => /^[\w./-]+$/.test(word));
  const phony = words(/^\.PHONY\s*:(.*)/gm);
  const rules = [...words(/^([^\s:=#][^:=\n]*):(?!=)/gm), ...words(/^all\s*:(.*)/gm)];
  const asked = (target: string): NativeTarget => ({ path: posix.normalize(target), target });
  const written = words(/^\t.*\s-o\s*(\S+)/gm).map((path) => posix.normalize(path));
  return [
    // A rule may be named after the program, and write it into another folder.
    ...written.flatMap((path) => {
      const target = rules.find((rule) => rule === path) ?? rules.find((rule) => rule === posix.basename(path));
      return target ? [{ path, target }] : [];
    }),
    ...rules.filter((target) => !phony.includes(target)).map(asked),
    ...written.map((path) => ({ path })),
    ...rules.map(asked),
  ];
}

export function automakeTargets(files: BuildFiles): NativeTarget[] {
  return [...files].flatMap(([file, text]) =>
    [...expandMake(text).matchAll(/^s?bin_(?:PROGRAMS|SCRIPTS)\s*\+?=(.*)/gm)]
      .flatMap(([, list = ""]) => list.trim().split(/\s+/))
      .map((name) => ({ path: posix.join(posix.dirname(file), name) })),
  );
}

export function cmakeTargets(files: BuildFiles): NativeTarget[] {
  const variables = new Map<string, string>();
  for (const scope of ["CMAKE", "PROJECT"])
    variables.set(`${scope}_BINARY_DIR`, BUILD_FOLDER).set(`${scope}_SOURCE_DIR`, ".");
  const expand = (word: string): string => word.replace(/\$\{(\w+)\}/g, (all, name) => variables.get(name) ?? all);
  const targets = new Map<string, { name: string; folder: string }>();
  for (const [file, text] of files) {
    const built = posix.join(BUILD_FOLDER, posix.dirname(file));
    variables.set("CMAKE_CURRENT_BINARY_DIR", built).set("CMAKE_CURRENT_SOURCE_DIR", posix.dirname(file));
    const placed = (path: string): string =>
      path.startsWith(".") || files.has(`${path}/CMakeLists.txt`) ? path : posix.join(built, path);
    for (const [, call = "", list = ""] of text.replace(/#.*/g, "").matchAll(/(\w+)\s*\(([^()]*)\)/g)) {
      const [first = "", ...rest] = list.replaceAll('"', "").trim().split(/\s+/).map(expand);
      const property = (name: string): string | undefined =>
        rest.includes(name) ? rest[rest.indexOf(name) + 1] : undefined;
      const command = call.toLowerCase();
      if (command === "project") variables.set("PROJECT_NAME", first).set("CMAKE_PROJECT_NAME", first);
      if (command === "set" && rest[0]) variables.set(first, rest[0]);
      if (command === "add_executable" && !["ALIAS", "IMPORTED"].includes(rest[0] ?? "")) {
        const output = variables.get("CMAKE_RUNTIME_OUTPUT_DIRECTORY") ?? variables.get("EXECUTABLE_OUTPUT_PATH");
        targets.set(first, { name: first, folder: output ? placed(output) : built });
      }
      const target =
        /^set_(target_properties|property)$/.test(command) && targets.get(first === "TARGET" ? (rest[0] ?? "") : first);
      if (!target) continue;
      const output = property("RUNTIME_OUTPUT_DIRECTORY");
      target.name = property("OUTPUT_NAME") ?? property("RUNTIME_OUTPUT_NAME") ?? target.name;
      if (output) target.folder = placed(output);
    }
  }
  return [...targets].map(([target, { name, folder }]) => ({ path: posix.join(folder, name), target }));
}

export function mesonTargets(files: BuildFiles): NativeTarget[] {
  const all = [...files.values()].join("\n");
  const project = /\bproject\s*\(\s*'([^']+)'/.exec(all)?.[1];
  const textOf = (expression: string): string | undefined => {
    if (expression.startsWith("meson.project_name")) return project;
    if (expression.startsWith("'")) return expression.slice(1, -1);
    const assigned = new RegExp(`^\\s*${expression}\\s*=\\s*('[^']+'|meson\\.project_name)`, "m").exec(all)?.[1];
    return assigned && textOf(assigned);
  };
  return [...files].flatMap(([file, text]) =>
    [...text.matchAll(/\bexecutable\s*\(\s*('[^']+'|[\w.]+)/g)]
      .flatMap(([, expression = ""]) => textOf(expression) ?? [])
      .map((name) => posix.join(posix.dirname(file), name))
      .map((target) => ({ path: posix.join(BUILD_FOLDER, target), target })),
  );
}

/** Joins continued lines, and fills in plain variables. An unset one, such as `$(EXEEXT)`, is empty. */
function expandMake(makefile: string): string {
  let text = makefile.replace(/\\\r?\n/g, " ").replace(/#.*|\r|@EXEEXT@/g, "");
  // The first assignment counts: later ones are mostly for other platforms.
  const assignments = [...text.matchAll(/^(\w+)[ \t]*[:?]*=[ \t]*(.{0,200})$/gm)].reverse();
  const variables = new Map(assignments.map(([, name = "", value = ""]) => [name, value.trim()]));
  for (let depth = 0; depth < 3; depth++)
    text = text.replace(/\$[({](\w+)[)}]/g, (_, name) => (name === "CURDIR" ? "." : (variables.get(name) ?? "")));
  return text;
}
