import picomatch from "picomatch";

/** Ignores case. A glob that starts with `!` excludes, and a plain path always matches itself. */
export function globMatcher(globs: string[]): (path: string) => boolean {
  const options = { nocase: true, dot: true };
  const plain = globs.filter((glob) => !glob.startsWith("!")).map((glob) => glob.replace(/^\.\//, ""));
  const isIncluded = picomatch(plain, options);
  const isExcluded = picomatch(
    globs.flatMap((glob) => (glob.startsWith("!") ? [glob.slice(1)] : [])),
    options,
  );
  return (path) => (plain.includes(path) || isIncluded(path)) && !isExcluded(path);
}
