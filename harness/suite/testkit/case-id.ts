/** A query on a file's path lets one call of vitest run that file several times. */
export function caseId(path: string, index: number): string {
  return `${path}?case=${index}`;
}

export function parseCaseId(id: string): { path: string; index: number } {
  const [, path = id, index] = /^(.*)\?case=(\d+)$/s.exec(id) ?? [];
  return { path, index: Number(index) };
}
