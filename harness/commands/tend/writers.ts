import { type GitHubTarget, unlessNotFound } from "../github/target.ts";

type Message = { user: { login: string; type?: string } | null; author_association?: string };

/** `isCertain` is false where GitHub would not tell permissions, so that some of `logins` may only be able to read. */
export type Writers = { logins: Set<string>; isCertain: boolean };

const WRITES = /^(admin|maintain|write|push)$/;
const BELONGS = /^(OWNER|MEMBER|COLLABORATOR)$/;

/**
 * Finds which of the messages' authors have write access. It asks for each one's permission, since `author_association`
 * includes members and collaborators who can only read. GitHub answers that only to someone who can push, so the owner
 * of a fork has to go by the association.
 */
export async function writersAmong({ api, repository, fork }: GitHubTarget, messages: Message[]): Promise<Writers> {
  const authorsOf = (some: Message[]): Set<string> =>
    new Set(some.flatMap(({ user }) => (user && user.type !== "Bot" ? [user.login] : [])));
  const logins = new Set<string>();
  try {
    for (const username of authorsOf(messages)) {
      const found = await api
        .request("GET /repos/{owner}/{repo}/collaborators/{username}/permission", { ...repository, username })
        .catch(unlessNotFound);
      if (WRITES.test(found?.data.permission ?? "")) logins.add(username);
    }
    return { logins, isCertain: true };
  } catch (error) {
    const { status, message } = error as Error & { status?: number };
    if (!fork || status !== 403 || /rate limit/i.test(message)) throw error;
    return {
      logins: authorsOf(messages.filter((one) => BELONGS.test(one.author_association ?? ""))),
      isCertain: false,
    };
  }
}
