import type { Root, RootContent } from "mdast";
import { codeNode, commentNode, paragraphNode } from "./nodes.ts";

/** Parses a cram test: lines that are indented by two spaces are sessions, and all others are prose. */
export function parseCram(text: string): Root {
  const children: RootContent[] = [];
  let line = 1;
  for (const [run, session] of text.matchAll(/( {2}\$ .*\n?(?: {2}.*\n?)*)|(?:(?! {2}\$ ).+\n?)+|\n/g)) {
    const content = run.trimEnd();
    const last = line + content.split("\n").length - 1;
    if (session) children.push(codeNode({ lang: "console", value: content.replace(/^ {2}/gm, "") }, line, last));
    else if (content) {
      const directive = /^#? *(mapmend:.*)/m.exec(content);
      children.push(paragraphNode(content.replace(directive?.[0] ?? "", "").trim()));
      if (directive?.[1]) children.push(commentNode(directive[1]));
    }
    line += run.split("\n").length - 1;
  }
  return { type: "root", children };
}
