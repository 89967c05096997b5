import { expect, test } from "vitest";
import { locateOnGitHub } from "./forge.ts";

test.each([
  ["git@github.com:me/r.git", {}, "https://api.github.com"],
  ["https://user:pass@github.com/me/r", {}, "https://api.github.com"],
  ["ssh://git@ssh.github.com:443/me/r.git", {}, "https://api.github.com"],
  ["https://github.corp.example/me/r.git", {}, "https://github.corp.example/api/v3"],
  ["git@code.example:me/r.git", { GH_HOST: "code.example" }, "https://code.example/api/v3"],
  ["git@team.ghe.com:me/r.git", {}, "https://api.team.ghe.com"],
  ["/srv/git/r.git", { GITHUB_API_URL: "http://localhost:1", GITHUB_REPOSITORY: "me/r" }, "http://localhost:1"],
])("%s", (url, variables, apiUrl) => {
  expect(locateOnGitHub(url, {}, variables)).toMatchObject({ apiUrl, owner: "me", repo: "r" });
});

test("another forge is never sent the token", () => {
  expect(locateOnGitHub("git@gitlab.com:me/r.git", {}, {})).toBeUndefined();
});
