const ESCAPES: [RegExp, string][] = [
  [/\\(-|\(hy|\(mi)/g, "-"],
  [/\\(\(aq|\*\(Aq|\(cq|\(oq)/g, "'"],
  [/\\(\(dq|\(lq|\(rq|\*\([LR]")/g, '"'],
  [/\\[&%|^/,:]|\\\*\(C[`']/g, ""],
  [/\\[ ~]/g, " "],
  [/\\\./g, "."],
  [/\\(e|\\|\(rs)/g, "\\"],
];
const FONT = /\\f(\(..|\[\w*\]|.)/g;
const FENCES = /^(nf|fi|EX|EE|Vb|Ve|Bd|Ed)$/;

/** A man page as Markdown with the same lines. Bold text becomes inline code, and a tagged paragraph a list's item. */
export function manAsMarkdown(page: string): string {
  let isCode = false;
  let isTag = false;
  const convert = (source: string): string => {
    const [, macro, rest = source] = /^[.']\s*(\\"|\w+) ?(.*)/.exec(source) ?? [];
    const text = ESCAPES.reduce((line, [pattern, plain]) => line.replace(pattern, () => plain), rest);
    const plain = text.replace(/\\fI(\w[\w-]*)\\f[PR]/g, "<$1>").replace(FONT, "");
    const unquoted = plain.replace(/"/g, "");
    if (macro && FENCES.test(macro)) {
      const wasCode = isCode;
      isCode = /^(nf|EX|Vb|Bd)$/.test(macro);
      return isCode === wasCode ? "" : "```";
    }
    if (isCode) return macro === undefined ? plain : /^[BI]R?$/.test(macro) ? unquoted : "";
    if (/^S[HhSs]$/.test(macro ?? "")) return `## ${unquoted}`;
    if (macro === "Dl") return `\`${unquoted}\``;
    if (macro === "It") return `- \`${unquoted.replace(/\bFl /g, "-")}\``;
    if (macro === "IP" && unquoted.startsWith("-")) return `- \`${unquoted.replace(/ \d+$/, "")}\``;
    const isFont = /^[BIR]{1,2}$/.test(macro ?? "");
    if (macro !== undefined && !isFont) {
      isTag = /^(TP|TQ|PP)$/.test(macro);
      return "";
    }
    const wasTag = isTag;
    isTag = false;
    if (wasTag && unquoted.startsWith("-")) return `- \`${unquoted}\``;
    if (isFont) return `\`${macro === "B" ? unquoted : unquoted.replace(/ *\(\d\).*| [.,]$/, "")}\``;
    return text.replace(/\\f(B|\(C[WBR]|\[[BC]\w*\])(.*?)\\f([PR]|\[R?\])/g, "`$2`").replace(FONT, "");
  };
  return page.split("\n").map(convert).join("\n");
}
