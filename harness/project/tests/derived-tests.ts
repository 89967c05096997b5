/** Within the tests' folder, where the tests go whose commands no doc shows. */
export const DERIVED_FOLDERS = { slip: "unhappy-paths", escalation: "escalated-bugs" } as const;

export type DerivedKind = keyof typeof DERIVED_FOLDERS;

/** Whether a test file is that of a slip or of an escalation. Its result says nothing of the block that it cites. */
export function derivedKindOf(file: string): DerivedKind | undefined {
  const folder = file.split("/").at(-2);
  return folder === DERIVED_FOLDERS.slip ? "slip" : folder === DERIVED_FOLDERS.escalation ? "escalation" : undefined;
}
