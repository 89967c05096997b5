import pLimit from "p-limit";

/** Up to `size` items that are costly to make. Each is made when first needed, and has one user at a time. */
export class Pool<T> {
  readonly #limit: ReturnType<typeof pLimit>;
  readonly #make: () => Promise<T>;
  readonly #idle: T[];
  readonly all: T[];

  constructor(size: number, make: () => Promise<T>, ready: T[] = []) {
    this.#limit = pLimit(size);
    this.#make = make;
    this.#idle = [...ready];
    this.all = [...ready];
  }

  use<R>(work: (item: T) => Promise<R>): Promise<R> {
    return this.#limit(async () => {
      const item = this.#idle.pop() ?? (await this.#make());
      if (!this.all.includes(item)) this.all.push(item);
      try {
        return await work(item);
      } finally {
        this.#idle.push(item);
      }
    });
  }
}
