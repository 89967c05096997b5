/** How a long job tells the user what it is doing. */
export type Logger = {
  /** What it is busy with now. */
  phase(text: string): void;
  info(text: string): void;
  warn(text: string): void;
};
