import { expect, test } from "vitest";
import { maskerFor } from "../../system/secrets.ts";
import { maskData } from "./mask-data.ts";

const mask = maskerFor({ A_PASSWORD: "postgres", B_PASSWORD: "improved" });

test("text is masked, and ids, paths and outcomes are not", () => {
  const structure = {
    id: "use-postgres-1a2b3c",
    test: { file: "e2e/postgres.mapmend.ts", name: "Use postgres" },
    outcome: "improved",
    tasks: ["use-postgres-1a2b3c"],
  };
  expect(maskData({ ...structure, reasons: ["postgres is improved"], before: { output: "postgres" } }, mask)).toEqual({
    ...structure,
    reasons: ["[masked] is [masked]"],
    before: { output: "[masked]" },
  });
});

test("an agent cannot hide a secret in a field that is structure elsewhere", () => {
  const claim = { outcome: "improved", escalations: [{ locations: [{ path: "postgres" }] }] };
  expect(maskData({ claim, answer: { kind: "postgres", postgres: 1 } }, mask)).toEqual({
    claim: { outcome: "improved", escalations: [{ locations: [{ path: "[masked]" }] }] },
    answer: { kind: "[masked]", "[masked]": 1 },
  });
});
