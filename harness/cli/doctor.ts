import { doctor } from "../commands/doctor/doctor.ts";
import type { Overrides } from "../project/config/overrides.ts";
import { indent } from "../system/text/indent.ts";
import { type JsonFlag, masked, maskOutputWith, Output } from "./output.ts";

export async function run(flags: JsonFlag & Overrides): Promise<void> {
  const output = new Output(flags);
  const { green, yellow, red } = output.colours;
  const signs = { ok: green("ok  "), warning: yellow("warn"), problem: red("FAIL") };
  const findings = [];
  for await (const finding of doctor(process.cwd(), flags, maskOutputWith)) {
    findings.push({ ...finding, detail: masked(finding.detail) });
    output.info(
      `${signs[finding.status]}  ${finding.name.padEnd(12)} ${indent(finding.detail, " ".repeat(19)).trimStart()}`,
    );
  }
  output.document(findings);
  if (findings.some(({ status }) => status === "problem")) process.exitCode = 1;
}
