/** A Python entry point. `folder` is its package's, in a monorepo. The attribute `__main__` stands for `python -m`. */
export type EntryPoint = { folder: string; module: string; attribute: string; extras: string[] };

const ENTRY_POINT = /^(?:(.*)\/)?([\w.]+) *: *([\w.]+) *(?:\[([^\]]*)\])?$/;

/** Reads `module:function`, `module:object.method [extra]` or `folder/module:function`. A file's path is none. */
export function parseEntryPoint(target: string): EntryPoint | undefined {
  const [, folder = "", module, attribute, extras = ""] = ENTRY_POINT.exec(target.trim()) ?? [];
  return module && attribute ? { folder, module, attribute, extras: extras.match(/[\w.-]+/g) ?? [] } : undefined;
}
