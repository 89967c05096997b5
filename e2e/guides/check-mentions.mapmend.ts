import { test } from "mapmend/e2e";
import { follow, needConfinement } from "../follow.ts";

test("Check the commands in sentences and skills", async ({ e2e }) => {
  await needConfinement(e2e);
  await follow(
    e2e,
    e2e.cite(`
      $ mapmend init --example try-mentions && cd try-mentions
      ...
      $ echo 'To see every note, run \`notes list --alll\`.' > AGENTS.md
      $ printf '\\n| To | Run |\\n| --- | --- |\\n| See all | \`notes list --alll\` |\\n' >> README.md
      $ git add . && git commit --quiet --message "Say how to see every note"
      $ mapmend test mentions
      ...
      fail  stale mentions of notes --alll  README.md:50
          notes refuses the flag --alll:
            README.md:50  notes list --alll
            AGENTS.md:1   notes list --alll

          $ notes list --alll
          ! notes: unknown option --alll. Did you mean --all?
          ? 1
      ...
    `),
    { exitCode: 1 },
  );
  await follow(
    e2e,
    e2e.cite(`
      $ mapmend map "mentions:notes --alll" --integrate
      ...
      [1/1] fixed      stale mentions of notes --alll  README.md:50
      ...
    `),
  );
});
