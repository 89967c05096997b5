import { isAbsolute, relative } from "node:path";
import type { createLogUpdate } from "log-update";
import picocolors from "picocolors";
import type { Logger } from "../system/logger.ts";
import { type Mask, maskerFor } from "../system/secrets.ts";

/** The `--json` flag, which every command takes. */
export type JsonFlag = { json?: boolean };

let mask: Mask = maskerFor({});

/** From here on, nothing that this process prints shows these secrets. */
export function maskOutputWith(masker: Mask): void {
  mask = masker;
}

export function masked(text: string): string {
  return mask(text);
}

/** Prints a command's output. With `--json`, stdout gets only the JSON document and all else goes to stderr. */
export class Output implements Logger {
  readonly colours: ReturnType<typeof picocolors.createColors>;
  readonly isLive: boolean;
  readonly #json: boolean;
  readonly #stream: NodeJS.WriteStream;
  #live: ReturnType<typeof createLogUpdate> | undefined;
  #status = "";

  /** An output that can show a `status`. The library for that is slow to load, and is needed only at a terminal. */
  static async withStatus(flags: JsonFlag): Promise<Output> {
    const output = new Output(flags);
    if (output.isLive)
      output.#live = (await import("log-update")).createLogUpdate(output.#stream, { showCursor: true });
    return output;
  }

  constructor({ json = false }: JsonFlag) {
    this.#json = json;
    this.#stream = json ? process.stderr : process.stdout;
    this.isLive = !!this.#stream.isTTY && process.env.TERM !== "dumb" && !process.env.CI;
    this.colours = picocolors.createColors(!!this.#stream.isTTY && !process.env.NO_COLOR);
  }

  get width(): number {
    return this.#stream.columns || 100;
  }

  phase(text: string): void {
    if (this.isLive) this.status(this.colours.dim(`${text}…`));
    else this.info(`${text}.`);
  }

  info(text: string): void {
    this.#print(this.#stream, text);
  }

  warn(text: string): void {
    this.#print(process.stderr, `${this.colours.yellow("warning:")} ${text}`);
  }

  /** Shows status lines below all other output, redrawn in place, on a terminal only. "" clears them. */
  status(text: string): void {
    this.#status = text;
    if (text) this.#live?.(text);
    else this.#live?.clear();
  }

  document(value: unknown): void {
    if (this.#json) process.stdout.write(`${JSON.stringify(value, null, 2)}\n`);
  }

  #print(stream: NodeJS.WriteStream, text: string): void {
    const status = this.#status;
    this.status("");
    stream.write(`${masked(text)}\n`);
    this.status(status);
  }
}

export function displayPath(path: string): string {
  const near = relative(process.cwd(), path);
  return near.startsWith("..") || isAbsolute(near) ? path : near;
}
