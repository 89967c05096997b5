import { execFileSync } from "node:child_process";

/**
 * The stand-in holds no git data, so this joins it to the bare remote: a pull request's head is the branch's real tip,
 * and merging really merges. It also scripts what the stand-in lacks: the GraphQL call, and jobs' logs.
 */
export function bridgeToGit(github, bare, env) {
  const git = (...args) => execFileSync("git", args, { cwd: bare, env, encoding: "utf8", stdio: "pipe" }).trim();
  const drafts = new Set();
  const mergeCommits = new Map();
  const twins = new Map();
  const logs = new Map();
  const workflows = [];
  const suites = new Map();
  /** Anyone can read the base branch's `rules`. Its classic protection, `isLinear`, shows only in a refusal. */
  const protection = { rules: [], isLinear: false };

  /** The stand-in's commit for a real one. */
  async function twinOf(sha) {
    if (!twins.has(sha)) {
      const { object } = await github.api("GET", "/git/ref/heads/main");
      const { commit, tree = commit.tree } = await github.api("GET", `/git/commits/${object.sha}`);
      twins.set(sha, (await github.api("POST", "/git/commits", { message: sha, tree: tree.sha, parents: [] })).sha);
    }
    return twins.get(sha);
  }

  const asReal = (pull) => ({
    ...pull,
    draft: drafts.has(pull.node_id),
    head: {
      ...pull.head,
      sha: git("for-each-ref", "--format=%(objectname)", `refs/heads/${pull.head.ref}`) || pull.head.sha,
    },
    merge_commit_sha: mergeCommits.get(pull.number) ?? null,
  });
  const pullOf = async (number) => asReal(await github.api("GET", `/pulls/${number}`));

  async function merge(number, { sha, merge_method: method }) {
    const { head, base, draft } = await pullOf(number);
    if (draft) return { status: 405, body: { message: "Pull Request is still a draft" } };
    if (sha !== head.sha) return { status: 409, body: { message: "Head branch was modified." } };
    const { rules, isLinear } = protection;
    if (method === "merge" && (isLinear || rules.some(({ type }) => type === "required_linear_history")))
      return { status: 405, body: { message: "Merge commits are not allowed on this repository." } };
    if (rules.some(({ parameters }) => parameters?.allowed_merge_methods?.includes(method) === false))
      return { status: 405, body: { message: "Repository rule violations found" } };
    const messages = git("log", "--format=%B", `${base.ref}..${sha}`);
    const tree = git("merge-tree", "--write-tree", base.ref, sha);
    const parents = ["-p", base.ref, ...(method === "merge" ? ["-p", sha] : [])];
    const commit = git("commit-tree", tree, ...parents, "-m", `Merge pull request #${number}`);
    git("update-ref", `refs/heads/${base.ref}`, commit);
    mergeCommits.set(number, commit);
    for (const [, issue] of messages.matchAll(/\b(?:close[sd]?|fix(?:e[sd])?|resolve[sd]?):? #(\d+)/gi))
      await github.api("PATCH", `/issues/${issue}`, { state: "closed" });
    return { status: 200, body: await github.api("PUT", `/pulls/${number}/merge`, {}) };
  }

  async function answer({ method, url, body }, forward) {
    const [, route, id] = /^\/(?:repos\/me\/r\/)?([a-z/]+?)(?:\/(\d+|[\da-f]{40})\b.*|\?.*)?$/.exec(url) ?? [];
    const edited = async (forwarded, edit) => {
      const { status, headers, body: text } = await forwarded;
      return { status, headers, body: status < 300 ? edit(JSON.parse(text)) : text };
    };
    if (route === "graphql") {
      const isKnown = body.query.includes("markPullRequestReadyForReview") && drafts.delete(body.variables.id);
      return { status: 200, body: isKnown ? { data: {} } : { errors: [{ message: "There is no such draft." }] } };
    }
    if (route?.startsWith("rules/branches/")) return { status: 200, body: protection.rules };
    if (route === "actions/runs") {
      const workflow_runs = workflows.filter(({ head_sha }) => url.includes(`head_sha=${head_sha}`)).toReversed();
      return { status: 200, body: { total_count: workflow_runs.length, workflow_runs } };
    }
    if (route === "commits" && url.includes("/check-suites")) {
      const own = workflows.filter(({ head_sha }) => head_sha === id);
      const check_suites = own.map((run) => ({ ...run, app: { slug: "github-actions" } }));
      return { status: 200, body: { total_count: own.length, check_suites } };
    }
    if (route === "actions/jobs") return { status: 302, headers: { location: `${github.url}/storage/${id}` } };
    if (route === "storage") return { status: 200, headers: { "content-type": "text/plain" }, body: logs.get(id) };
    if (route === "commits" && url.includes("/check-runs")) {
      const ofActions = (run) => (logs.has(String(run.id)) ? { ...run, app: { slug: "github-actions" } } : run);
      // GitHub's default filter keeps the latest of a name within each suite, and the stand-in's across them.
      return edited(forward(`${url.replace(id, await twinOf(id))}&filter=all`), (page) => {
        const all = page.check_runs.map((run) => ofActions({ ...run, check_suite: suites.get(run.id) }));
        const byName = all.toSorted((a, b) => a.id - b.id).map((run) => [`${run.check_suite?.id} ${run.name}`, run]);
        return { ...page, check_runs: [...new Map(byName).values()] };
      });
    }
    if (route !== "pulls") return undefined;
    if (url.endsWith("/merge")) return merge(Number(id), body);
    if (method === "POST" && !id) {
      const pull = await github.api("POST", "/pulls", { ...body, draft: false });
      if (body.draft) drafts.add(pull.node_id);
      return { status: 201, body: asReal(pull) };
    }
    if (/pulls\/\d+\//.test(url)) return undefined;
    return edited(forward(), (found) => (id ? asReal(found) : found.map(asReal)));
  }

  return {
    answer,
    git,
    pullOf,
    protection,
    /** Reports a check of the pull request's head. With a `log`, it is a job of GitHub Actions. */
    async check(number, name, conclusion, log) {
      const head_sha = await twinOf((await pullOf(number)).head.sha);
      const state = conclusion ? { status: "completed", conclusion } : { status: "in_progress" };
      const { id } = await github.api("POST", "/check-runs", { name, head_sha, ...state });
      if (log) logs.set(String(id), log);
      return id;
    },
    /** Reports a run of a workflow, whose one job is called "test". A run that awaits approval has no job yet. */
    async workflow(number, name, conclusion) {
      const id = workflows.length + 1;
      const { sha: head_sha } = (await pullOf(number)).head;
      const workflow_id = workflows.find((run) => run.name === name)?.workflow_id ?? id;
      workflows.push({
        id,
        name,
        head_sha,
        workflow_id,
        check_suite_id: id,
        event: "pull_request",
        status: "completed",
        conclusion,
      });
      if (conclusion !== "action_required") suites.set(await this.check(number, "test", conclusion), { id });
    },
    async review(number, login, event, body = "") {
      const { head, user } = await pullOf(number);
      if (event !== "COMMENT" && login === user.login) throw new Error("Can not approve your own pull request");
      return github.api(
        "POST",
        `/pulls/${number}/reviews`,
        { event, body, commit_id: head.sha },
        login === "me" ? undefined : login,
      );
    },
  };
}
