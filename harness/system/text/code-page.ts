import { analyse } from "chardet";
import iconv from "iconv-lite";

export { iconv };

const WESTERN = "windows-1252";
const CENTRAL = "windows-1250";

/** What Polish, Czech and Hungarian letters look like when decoded as Western. No Western text has these in words. */
const MISREAD_CENTRAL = /[a-z][³¹¿¥£¾¼¯][a-z]|[a-z][³¹]\s|[\x81\x8d\x8f\x90\x9d]/;

/** Which legacy code page a file is in. Nothing in the file says, so this is a guess, and Western where in doubt. */
export function guessCodePage(bytes: Buffer): string {
  const raw = bytes.toString("latin1");
  const isLossless = (name: string): boolean =>
    iconv.encodingExists(name) && iconv.encode(iconv.decode(bytes, name), name).equals(bytes);
  // Only lines with non-ASCII bytes are analysed: commands and code would hide what tells the languages apart.
  const prose = Buffer.from(
    raw
      .split("\n")
      .filter((line) => /[\x80-\xff]/.test(line))
      .join("\n"),
    "latin1",
  );
  const guesses = analyse(prose).filter(({ name }) => !/^UTF|^ASCII|2022/.test(name));
  const isLatin = ({ name }: { name: string }): boolean => /^(ISO-8859-[129]|windows-125[024])$/.test(name);

  // In Latin scripts, non-ASCII bytes stand singly among plain letters. In other scripts they come in runs.
  const high = raw.match(/[\x80-\x9f\xa1-\xff]/g)?.length ?? 0;
  const inRuns = raw.match(/[\x80-\x9f\xa1-\xff]{3,}/g)?.join("").length ?? 0;
  const isCentral =
    MISREAD_CENTRAL.test(raw) || /^(cs|pl|hu|ro)$/.test(guesses.find(({ confidence }) => confidence >= 30)?.lang ?? "");
  const candidates = [
    ...guesses
      .filter((guess) => !isLatin(guess) && (inRuns > high / 3 || (guess === guesses[0] && guess.confidence >= 80)))
      .map(({ name }) => name),
    isCentral ? CENTRAL : WESTERN,
  ];
  return candidates.find(isLossless) ?? "latin1";
}
