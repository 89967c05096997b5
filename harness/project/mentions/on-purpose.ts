// No run of a program can show that a writer names a wrong command on purpose, so this goes by the words around it.

/** What a sentence, a table's row or a comment may say of a command that the program is right to refuse. */
const REASONS: Record<string, RegExp> = {
  past: /\b(w(as|ere)|been|now|got) (\w+ )?(renamed|removed|dropped|replaced|retired|moved|merged|called|gone)\b|\b(renamed|removed|dropped) (to|from|in v?(ersion )?\d)|\breplace(d (by|with)|s (the )?`)|\b(deprecated|obsolete|superseded|legacy|formerly|previously|no longer|used to be|is gone|are gone)\b|\b(old|older|earlier|former|previous) (`|(name|syntax|spelling|form|flag|option|command|version|release|cli)s?\b)|\b(before|until|prior to) (version |v)?\d+\.|^\W*(before|old)\W*$/i,
  future:
    /\b(planned|proposed|future|not yet|coming soon|upcoming|roadmap|hypothetical|could add)\b|- \[ \]|^\W*todo:/i,
  wrong:
    /\bthere(['’]s| is| are) no\b|\b(do(es)? ?n[o'’]t|won['’]t|will not) (exist|work)\b|\b(no|not|instead of|rather than) (an? )?`x`(?! (is )?(needed|required|necessary))|\b(never|do ?n[o'’]t|avoid) (use |run |call |try |invent |guess )?`|\bnot (an? )?(valid|supported|recogni[sz]ed|real)\b|\b(unknown|invalid|unrecogni[sz]ed) (sub)?(command|flag|option|argument)|\b(typos?|misspel\w+|mistyped?|did you mean)\b|^\W*(wrong|bad|incorrect|invalid|don['’]t)\b|[❌✗✘🚫]/iu,
  added:
    /\b(with|from|by|install\w*|requires?|needs?) (the|an?|this) (\S+ ){0,2}(plug-?in|add-?on)\b|\b(plug-?ins?|add-?ons?) (adds?|provides?|registers?)\b|\b(your own|custom|user-defined) (sub)?(command|alias)/i,
};

const HEADING =
  /\b(change ?log|breaking changes|^(recent )?changes$|release notes|history of|version history|what['’]s new|migrat(ing|ion) (from|to|guide|notes)|upgrad(e|ing) (from|to|guide|notes)|roadmap|future|planned|todo|deprecat\w+)\b|^\W*v?\d+\.\d+\.\d+/i;

/** Whether any of these texts says that a command beside it is old, planned, wrong, or added by a plug-in. */
export function namesOnPurpose(...texts: (string | undefined)[]): boolean {
  // A command's own words say nothing about it.
  const prose = texts.flatMap((text) => text?.replace(/(`+).*?\1/g, "`x`") ?? []);
  return prose.some((text) => Object.values(REASONS).some((reason) => reason.test(text)));
}

/** Whether a heading puts all below it into the past or the future. */
export function isOtherTimes(heading: string): boolean {
  return HEADING.test(heading.replace(/(`+).*?\1/g, "").trim());
}

/** Whether the commands below a heading may be added by a plug-in, so that the program alone is right to refuse them. */
export function isAboutPlugins(heading: string): boolean {
  return /\bplug-?ins?\b/i.test(heading.replace(/(`+).*?\1/g, ""));
}
