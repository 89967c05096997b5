/** How a long job tells the user what it is doing. */
export type Logger = {
  /** Names the step that the job is on now. */
  phase(text: string): void;
  info(text: string): void;
  warn(text: string): void;
};
