import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { createEmulator } from "emulate";
import { bridgeToGit } from "./git-bridge.ts";
import { faultsOf, hasOpenApi, requireOpenApi } from "./openapi.ts";

export const TOKEN = "stand-in-token";

/** A fine-grained token has no permission for checks to be given. */
export const FINE_GRAINED_TOKEN = "github_pat_stand-in";

/** What GitHub answers to someone who cannot push, and the emulator would allow. */
const NEEDS_PUSH = [
  [/^GET .*\/permission$/, 403, "Must have push access to view collaborator permission."],
  [/^POST .*\/labels$/, 403, "Must have admin rights to Repository."],
  [/^PUT .*\/merge$/, 404, "Not Found"],
];

function canPush({ headers }) {
  return headers.authorization?.includes("stand-in");
}

function refusalOf({ method, url, headers }) {
  const [, status, message] = NEEDS_PUSH.find(([route]) => route.test(`${method} ${url}`)) ?? [];
  if (status && !canPush({ headers })) return { status, body: { message } };
  const isRefused = headers.authorization?.includes(FINE_GRAINED_TOKEN) && /\/check-(runs|suites)/.test(url);
  return isRefused ? { status: 403, body: { message: "Resource not accessible by personal access token" } } : undefined;
}

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return server.address().port;
}

/**
 * The GitHub stand-in, with the repository me/r, behind a proxy on loopback. `intercept` may answer a request itself,
 * for the faults and endpoints that the stand-in lacks. A request that GitHub's API does not describe is refused, and
 * makes `close` throw. With `needsOpenApi: false`, that is checked only where the description has been downloaded.
 */
export async function startGitHub(users = [], { needsOpenApi = true } = {}) {
  if (needsOpenApi) requireOpenApi();
  const probe = createServer();
  const port = await listen(probe);
  await new Promise((resolve) => probe.close(resolve));

  const github = { requests: [], intercept: undefined };
  const faults = [];
  const proxy = createServer(async (request, response) => {
    const body = await text(request);
    const seen = {
      method: request.method,
      url: request.url,
      headers: request.headers,
      body: body ? JSON.parse(body) : undefined,
    };
    github.requests.push(seen);
    // GitHub silently drops the labels of a new issue, unless its author can push.
    const isUnlabelled = /^POST .*\/issues$/.test(`${seen.method} ${seen.url}`) && !canPush(seen);
    const sent = isUnlabelled ? JSON.stringify({ ...seen.body, labels: undefined }) : body;
    const forward = async (url = seen.url) => {
      const headers = { authorization: seen.headers.authorization, "content-type": "application/json" };
      const answer = await fetch(`http://127.0.0.1:${port}${url}`, {
        method: seen.method,
        headers,
        body: sent || undefined,
      });
      const link = answer.headers.get("link")?.replaceAll(`http://127.0.0.1:${port}`, github.url);
      const reply = { status: answer.status, headers: link ? { link } : {}, body: await answer.text() };
      if (!/^\/repos\/[^/]+\/r$/.test(url) || !answer.ok) return reply;
      // GitHub says what a fork is a fork of, and what the caller may do.
      const repository = JSON.parse(reply.body);
      const parent = repository.fork ? await github.api("GET", "") : undefined;
      const caller = tokens[headers.authorization.split(" ")[1]]?.login ?? "me";
      return { ...reply, body: { ...repository, parent, permissions: { push: repository.owner.login === caller } } };
    };
    const found = !hasOpenApi || /^\/(graphql|storage)/.test(seen.url) ? [] : faultsOf(seen);
    faults.push(...found.map((fault) => `${seen.method} ${seen.url}: ${fault}`));
    const answer = found[0]
      ? { status: 422, body: { message: found[0] } }
      : (refusalOf(seen) ??
        (await github.intercept?.(seen, forward)) ??
        (await github.bridge?.answer(seen, forward)) ??
        (await forward()));
    response.writeHead(answer.status, { "content-type": "application/json", ...answer.headers });
    response.end(typeof answer.body === "string" ? answer.body : JSON.stringify(answer.body ?? {}));
  });
  github.url = `http://127.0.0.1:${await listen(proxy)}`;

  const logins = ["me", ...users];
  const tokens = Object.fromEntries(
    logins.map((login) => [login === "me" ? TOKEN : login, { login, scopes: ["repo"] }]),
  );
  const seed = {
    tokens: { ...tokens, [FINE_GRAINED_TOKEN]: tokens[TOKEN] },
    github: { users: logins.map((login) => ({ login })), repos: [{ owner: "me", name: "r", auto_init: true }] },
  };
  const emulator = await createEmulator({
    service: "github",
    hostname: "127.0.0.1",
    port,
    baseUrl: `http://127.0.0.1:${port}`,
    seed,
  });

  return Object.assign(github, {
    async api(method, path, body, token = TOKEN) {
      const headers = { authorization: `token ${token}`, "content-type": "application/json" };
      const answer = await fetch(`http://127.0.0.1:${port}/repos/me/r${path}`, {
        method,
        headers,
        body: body && JSON.stringify(body),
      });
      if (!answer.ok) throw new Error(`${method} ${path}: ${answer.status} ${await answer.text()}`);
      return answer.status === 204 ? undefined : answer.json();
    },
    /** Gives a project a bare repository as its origin, under me/r's URL. Returns the path. */
    addRemote(project) {
      const bare = join(project.top, "remote.git");
      project.git("init", "--quiet", "--bare", "--initial-branch=main", bare);
      project.git("remote", "add", "origin", "https://github.com/me/r.git");
      project.git("config", `url.${bare}.insteadOf`, "https://github.com/me/r.git");
      project.git("push", "--quiet", "origin", "main");
      Object.assign(project.env, { GITHUB_API_URL: github.url, GH_TOKEN: TOKEN });
      return bare;
    },
    /** As `addRemote`, and pull requests follow that repository. */
    addLiveRemote(project) {
      github.bridge = bridgeToGit(github, github.addRemote(project), project.env);
      return github.bridge;
    },
    async close() {
      proxy.closeAllConnections();
      proxy.close();
      await emulator.close();
      if (faults.length > 0) throw new Error(`Against GitHub's OpenAPI description:\n${faults.join("\n")}`);
    },
  });
}
