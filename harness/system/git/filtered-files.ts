import { git, gitList, type Repository } from "./git.ts";

/** The tracked files that git stores through a filter, such as `lfs` or `git-crypt`, by the filter's name. */
export async function filteredFiles(checkout: Repository): Promise<Map<string, string[]>> {
  const byFilter = new Map<string, string[]>();
  const paths = await gitList(checkout, ["ls-files", "-z", "--", ".", ":(exclude,attr:!filter)"]);
  if (paths.length === 0) return byFilter;
  const answers = await git(checkout, ["check-attr", "-z", "--stdin", "filter"], { input: `${paths.join("\0")}\0` });
  const fields = answers.split("\0");
  for (let at = 0; at + 2 < fields.length; at += 3) {
    const [path = "", , filter = ""] = fields.slice(at, at + 3);
    if (["", "set", "unset", "unspecified"].includes(filter)) continue;
    if (!byFilter.has(filter)) byFilter.set(filter, []);
    byFilter.get(filter)?.push(path);
  }
  return byFilter;
}
