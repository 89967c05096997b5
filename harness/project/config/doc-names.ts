import { looksLikeFile } from "../tutorial/examples/file-names.ts";
import { extensionOf, isProse, PROSE_EXTENSIONS } from "../tutorial/formats/format-of.ts";
import { globMatcher } from "./globs.ts";

const NAMES = "{readme,tutorial,usage,guide,manual,examples,quickstart,getting?started}";
const FOLDERS = "{doc,docs,examples,tutorial,tutorials}";

/** The formats that docs are written in and that mapmend cannot read, by extension. */
const OTHER_FORMATS: Record<string, string> = {
  org: "Org",
  pod: "POD",
  texi: "Texinfo",
  texinfo: "Texinfo",
  textile: "Textile",
  rdoc: "RDoc",
  creole: "Creole",
  mediawiki: "MediaWiki",
  wiki: "MediaWiki",
  ipynb: "notebooks",
};

function usualPlaces(extensions: string[]): string[] {
  return [`${NAMES}.{${extensions}}`, `${FOLDERS}/**/*.{${extensions}}`, `.github/readme.{${extensions}}`];
}

export const DEFAULT_TUTORIALS: string[] = [
  ...usualPlaces(PROSE_EXTENSIONS),
  "{readme,readme.txt}",
  "{*,man/**/*}.ronn",
  "{tutorial,tutorials}/**/*.sh",
  "tutorial.sh",
];

/** Changelogs and contributor guides describe old versions or development, so they are not tutorials by default. */
const NEVER_BY_DEFAULT = ["!**/{change,contributing,history,news,releas,migrat,upgrad}*", "!**/node_modules/**"];

/** Other people's docs, and those that tests use as input. */
export const NOT_OWN_DOCS: string[] = [
  "!**/{node_modules,vendor,vendored,third?party,thirdparty,3rdparty,deps,external,extern}/**",
  "!**/{test,tests,__tests__,fixture,fixtures,__fixtures__,testdata,__snapshots__}/**",
];

/** A README also links to pages that are about the project. */
const NEVER_BY_LINK = [
  ...NEVER_BY_DEFAULT,
  "!**/{contribut,licen[cs]e,unlicense,copying,code?of?conduct,hacking,maintain,governance,develop}*",
  "!**/{authors,notice,security,credits,thanks,roadmap,agents,claude,building,testing}.*",
  ...NOT_OWN_DOCS,
  "!**/{changelog,changelogs,changes,.changeset,releases,release?notes,contributing,licenses,*_template}/**",
];

const isText = globMatcher([`**/${NAMES}.txt`]);
const isInUsualPlace = globMatcher([`${NAMES}{,.*}`, `${FOLDERS}/**`, "man/**", ".github/readme.*"]);
const mayFollow = globMatcher(["**", ...NEVER_BY_LINK]);

/** The docs in the usual places, whether or not their format is read. Failing those, every README. */
export function usualDocs(paths: string[]): string[] {
  const found = paths.filter(
    globMatcher([...DEFAULT_TUTORIALS, ...usualPlaces(Object.keys(OTHER_FORMATS)), ...NEVER_BY_DEFAULT]),
  );
  if (found.some((path) => !otherFormatOf(path))) return found;
  return [...found, ...paths.filter((path) => /\/readme(\.\w+)?$/i.test(path) && isProse(path) && mayFollow(path))];
}

/** Whether a file that a tutorial links to may be a tutorial too. */
export function isWorthFollowing(path: string): boolean {
  return (isProse(path) || isText(path) || otherFormatOf(path) !== undefined) && mayFollow(path);
}

/** Whether a file's name and place allow it to be a doc. Only its text can tell whether it is one. */
export function mayBeDoc(path: string): boolean {
  if (builtFormatOf(path)) return true;
  // The extensions that `looksLikeFile` knows are those of source code and data, but for these few.
  const isSourceOrData = looksLikeFile(path) && !/\.(te?xt|tex|xml|in|html?)$/i.test(path);
  return isInUsualPlace(path) && mayFollow(path) && !isSourceOrData && !isProse(path);
}

/** The name of a doc's format, if it is one that cannot be read. */
export function otherFormatOf(path: string): string | undefined {
  const extension = extensionOf(path);
  return Object.hasOwn(OTHER_FORMATS, extension) ? OTHER_FORMATS[extension] : undefined;
}

export function isManPage(path: string): boolean {
  return /(^|\/)(man\d?\/.*\.\d|[^/]*[a-z]\.[158](\.in)?|[^/]*\.(man|roff|mdoc|scd))$/i.test(path);
}

/** As `otherFormatOf`, for formats that are mostly built from another doc. */
export function builtFormatOf(path: string): string | undefined {
  if (!mayFollow(path)) return undefined;
  if (isManPage(path)) return "man pages";
  return /^((docs?|manual|site|www)\/.*|readme|index|manual|usage)\.html?$/i.test(path) ? "HTML" : undefined;
}
