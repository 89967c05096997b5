import { type TendOptions, tend } from "../commands/tend/tend.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { withoutControls } from "../system/text/controls.ts";
import { inRepository } from "./context.ts";
import type { JsonFlag } from "./output.ts";

export function run(flags: JsonFlag & Overrides & TendOptions): Promise<void> {
  return inRepository(flags, async (invocation, output) => {
    const tended = await tend(invocation, flags);
    output.document(tended);
    for (const { number, state, detail, url } of tended)
      output.info(`#${number} ${state}: ${withoutControls(detail)} ${output.colours.dim(url)}`);
    if (tended.length === 0) output.info("mapmend has no open pull request.");
    if (tended.some(({ state }) => state === "error")) process.exitCode = 1;
  });
}
