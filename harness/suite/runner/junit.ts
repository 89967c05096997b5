import { XMLParser } from "fast-xml-parser";
import type { SuiteResult } from "./suite-runner.ts";

type Element = { "#text"?: string; message?: string; type?: string };

/** A `<testcase>` element of a JUnit XML report. */
export type JUnitCase = { name?: string; classname?: string; file?: string; time?: string } & Partial<
  Record<"failure" | "error" | "skipped" | "system-out" | "system-err", Element[]>
>;

type JUnitSuite = {
  name?: string;
  file?: string;
  testsuites?: JUnitSuite[];
  testsuite?: JUnitSuite[];
  testcase?: JUnitCase[];
};

const parser = new XMLParser({
  ignoreAttributes: false,
  attributeNamePrefix: "",
  alwaysCreateTextNode: true,
  parseTagValue: false,
  htmlEntities: true,
  isArray: (_name, _path, _isLeaf, isAttribute) => !isAttribute,
});

export function readJUnit(
  xml: string,
  identify: (test: JUnitCase) => Pick<SuiteResult, "file" | "name">,
): SuiteResult[] {
  return casesOf(parser.parse(xml)).map((test) => {
    const [problem] = [...(test.failure ?? []), ...(test.error ?? [])];
    const [skipped] = test.skipped ?? [];
    const printed = (stream: Element[] | undefined, prefix: string): string =>
      (stream ?? []).map((part) => part["#text"]?.replace(/^/gm, prefix).concat("\n") ?? "").join("");
    const common = {
      ...identify(test),
      durationMs: Math.round(Number(test.time ?? 0) * 1000) || 0,
      transcript: printed(test["system-out"], "  ") + printed(test["system-err"], "! "),
    };
    if (problem)
      return {
        ...common,
        status: "fail",
        error: [problem.message, problem["#text"]].filter(Boolean).join("\n\n") || "It failed.",
      };
    if (skipped?.type === "pytest.xfail")
      return { ...common, status: "fail", knownFailure: skipped.message || "marked xfail" };
    return { ...common, status: skipped ? "skip" : "pass" };
  });
}

function casesOf(suite: JUnitSuite): JUnitCase[] {
  const own = (suite.testcase ?? []).map((test) => ({ file: suite.file, classname: suite.name, ...test }));
  return [...own, ...[...(suite.testsuites ?? []), ...(suite.testsuite ?? [])].flatMap(casesOf)];
}
