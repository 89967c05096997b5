import { createHash } from "node:crypto";

/** A name that is valid as a file and in a git ref. It is empty where `text` has no Latin letter or digit. */
export function slug(text: string, maxLength = 40): string {
  return text
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, maxLength)
    .replace(/^-|-$/g, "");
}

export function shortHash(text: string, length = 8): string {
  return createHash("sha256").update(text).digest("hex").slice(0, length);
}

/** A run's id, without the suffix that tells apart runs started in the same second. */
export function runStamp(startedAt: string): string {
  return startedAt.slice(0, 19).replace(/[-:]/g, "").replace("T", "-");
}
