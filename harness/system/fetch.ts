import type { Dispatcher } from "undici";
import { codeOf, messageOf } from "./errors.ts";

let dispatcher: Dispatcher | undefined;

/** `fetch`, through the proxy that the environment names. Node's own ignores HTTPS_PROXY and NO_PROXY. */
export async function fetchThroughProxy(url: string, init?: RequestInit): Promise<Response> {
  const [httpProxy, httpsProxy] = [proxyFor("http"), proxyFor("https")];
  if (!httpProxy && !httpsProxy) return fetch(url, init);
  const undici = (await import("undici")).default;
  // Plain HTTP is forwarded, not tunnelled: most proxies allow a tunnel only to port 443.
  dispatcher ??= new undici.EnvHttpProxyAgent({ httpProxy, httpsProxy, proxyTunnel: false });
  return (undici.fetch as unknown as typeof fetch)(url, { ...init, dispatcher } as unknown as RequestInit);
}

/** Why a request got no answer: its innermost cause, such as ENOTFOUND. */
export function describeNetworkFault(error: unknown): string {
  const { cause } = error as Error;
  if (cause instanceof Error) return describeNetworkFault(cause);
  const code = codeOf(error);
  const reason = code && !code.startsWith("UND_") ? code : messageOf(error);
  return proxyFor("http") || proxyFor("https") ? `${reason}, with a proxy set` : reason;
}

function proxyFor(scheme: string): string {
  const read = (name: string): string | undefined => process.env[name] || process.env[name.toUpperCase()];
  const proxy = read(`${scheme}_proxy`) || read("all_proxy") || "";
  return proxy && !proxy.includes("://") ? `http://${proxy}` : proxy;
}
