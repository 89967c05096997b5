import { dedent } from "../../system/text/indent.ts";
import { firstLine } from "../../system/text/wording.ts";
import type { FoundBlock, ProjectFacts, TutorialContents } from "./block.ts";
import type { Fence } from "./fences.ts";
import { fileNamesIn } from "./file-names.ts";
import { checkBlockCount } from "./limits.ts";
import { detectPrompt, isVersionLine, opensWithKnownName, readsAsCommand } from "./prompts.ts";
import { readSession } from "./shell-session.ts";

type Programs = ProjectFacts["programs"];

const SHELLS = /^(sh|bash|zsh|shell|console|terminal|shell-?session|sh-session|bash-session|shell-?script|cli)$/;
const PLAIN = /^(|text|txt|plain|plaintext|none|output|stdout)$/;

/** A folder listing in the style of `tree`, with no command above it. */
const FOLDER_TREE = /^\s*\S*[./]\n\s*[├└│|]/;

const SHOWS_RESULT =
  /\b(outputs?|prints?|printed|results?|resulting|gives?|shows?|returns?|produces?|yields?|displays?|says|reports|responds|you('ll| will| should)? (see|get))\b/i;
const SHOWS_WRITTEN_FILE =
  /\b(now|will|should|then) (contain|hold|look|read|be|have)|\b(creates|writes|generates|generated|produces|becomes|resulting)\b/i;
const POINTS_BACK = /\b(above|this|that|it)\b.*\b(as|to|in|into|called|named)\b|\bis the (file|content)/i;

export function findInProse(doc: string, fences: Fence[], programs: Programs): TutorialContents {
  const found: TutorialContents = { blocks: [], files: [], preamble: [] };
  const defined = new Set<string>();
  let awaitingOutput: FoundBlock | undefined;

  for (const fence of fences) {
    checkBlockCount(doc, found.blocks.length);
    const previous = awaitingOutput?.section === fence.section ? awaitingOutput : undefined;
    awaitingOutput = undefined;
    const hasCommands = holdsCommands(fence, programs, defined);
    const path = hasCommands ? scriptShown(fence) : fileShown(fence);

    if (previous && !hasCommands && isOutputOf(fence, path)) addOutput(previous, fence);
    else if (path !== undefined) {
      if (SHOWS_WRITTEN_FILE.test(lastSentence(fence))) continue;
      found.files.push({ path, content: `${fence.text}\n`, line: fence.line, section: fence.section });
    } else if (hasCommands || SHELLS.test(fence.language) || fence.language === "") {
      const { line, endLine, heading, section, directive, text } = fence;
      const commands = hasCommands || fence.language ? readSession(text, line, programs, defined) : [];
      const block = { line, endLine, heading, section, directive, text, commands };
      found.blocks.push(block);
      if (commands.length > 0 && commands.at(-1)?.output === undefined) awaitingOutput = block;
    }
  }
  return found;
}

function holdsCommands({ language, text, directive }: Fence, programs: Programs, defined: Set<string>): boolean {
  if (directive === "run") return true;
  if (FOLDER_TREE.test(text)) return false;
  const lines = text.split("\n");
  const prompt = detectPrompt(lines, programs);
  const first = lines.map((line) => line.trim()).find((line) => prompt?.test(line) ?? /^[^#]/.test(line)) ?? "";
  if (prompt?.test("$ "))
    return SHELLS.test(language) || PLAIN.test(language) || opensWithKnownName(first.slice(1), programs);
  if (!SHELLS.test(language) && !(language === "" || (prompt && PLAIN.test(language)))) return false;
  const command = prompt ? first.replace(prompt, "") : first;
  if (isVersionLine(command)) return false;
  if (readsAsCommand(command, programs, defined) || opensWithKnownName(command, programs)) return true;
  return SHELLS.test(language) && lines.some((line) => readsAsCommand(line, programs, defined));
}

function isOutputOf(fence: Fence, path: string | undefined): boolean {
  if (fence.above.length === 0) return path === undefined;
  const lead = lastSentence(fence);
  const isBrief = fence.above.length === 1 && (fence.above[0] ?? "").length < 200;
  if (!isBrief || !SHOWS_RESULT.test(lead) || /\b(like|similar|such as|format|option|config\w*)\b/i.test(lead)) {
    return false;
  }
  return path === undefined || /\b(prints?|displays?|see)\b/i.test(lead);
}

function addOutput(block: FoundBlock, fence: Fence): void {
  const command = block.commands.at(-1);
  if (command) command.output = dedent(fence.text);
  // The output is part of what the block promises, so a citation must go stale when it changes.
  block.text = `${dedent(block.text)}\n${dedent(fence.text)}`;
  block.endLine = fence.endLine;
}

function fileShown(fence: Fence): string | undefined {
  const comment = /^(?:#|\/\/|<!--|\/\*)\s*(?:file(?:name)?:\s*)?(\S+)\s*(?:-->|\*\/)?$/i.exec(firstLine(fence.text));
  const below = fence.below ?? "";
  // A paragraph that ends in a colon introduces the next code block, unless it plainly points back.
  const namedBelow = POINTS_BACK.test(below) || !below.endsWith(":") ? below.split(/(?<=\.)\s/, 1)[0] : "";
  return (
    fileNamesIn(fence.meta)[0] ??
    fileNamesIn(comment?.[1] ?? "")[0] ??
    pickName(lastSentence(fence), fence.language) ??
    pickName(namedBelow ?? "", fence.language) ??
    (fence.above.length === 0 && !fence.heading?.includes(" ") ? fileNamesIn(fence.heading ?? "")[0] : undefined)
  );
}

// Commands are a file's content only where they are said to be: "Save this as build.sh".
function scriptShown(fence: Fence): string | undefined {
  if (fence.directive || /^\s*\$ /.test(fence.text)) return undefined;
  const saved = /\b(save|put|create|add|file)\b/i.test(lastSentence(fence)) ? fileNamesIn(lastSentence(fence)) : [];
  const isScriptName = (name: string): boolean => /\.(sh|env)$|(^|\/)\.\w+$/.test(name) && !fence.text.includes(name);
  return [...fileNamesIn(fence.meta), ...saved].find(isScriptName);
}

function pickName(prose: string, language: string): string | undefined {
  const names = fileNamesIn(prose);
  return names.findLast((name) => language !== "" && name.endsWith(`.${language}`)) ?? names.at(-1);
}

function lastSentence({ above }: Fence): string {
  return (above.at(-1) ?? "").split(/(?<=[.!?])\s+(?=[A-Z])/).at(-1) ?? "";
}
