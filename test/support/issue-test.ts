/** A shell script by which a solver commits a test that `show NAME` prints "right". */
export function writesTestOf(name) {
  return `mkdir -p "$(dirname "$test_file")"; cat > "$test_file" <<'END'
import { expect, test } from "mapmend/e2e";

test("${name} is right", async ({ e2e }) => {
  const result = await e2e.run("show ${name}");
  expect(result.stdout).toContain("right");
});
END
commit 'Test ${name}'`;
}
