import { escapeRegExp } from "../../system/text/quoting.ts";

/** Whether `name` stands where a command does, by itself or at the end of a path. */
export function isCalled(name: string, docsText: string): boolean {
  return new RegExp(
    `(^|[$%>|;&(] ?|\\b(python3?|node|ruby|perl|php|bash|sh) )[ \\t]*([\\w./-]*/)?${escapeRegExp(name)}([ \\t]|$)`,
    "m",
  ).test(docsText);
}

export function isMentioned(name: string, docsText: string): boolean {
  return new RegExp(`(?<![\\w-])${escapeRegExp(name)}(?![\\w-])`).test(docsText);
}
