// Calls to the server.

import { PLANNER_TOKEN_KEY } from "../../shared/calls.js";
import { ask, input } from "../ui/dialog.js";

/** @type {Promise<unknown>} */
let signingIn = null;

/**
 * The answer's JSON, or null if it has no content. With a `body` it is a POST.
 * @param {string} path @param {{body?: unknown, signal?: AbortSignal}} [options]
 */
export async function call(path, options) {
  const response = await request(path, options);
  return response.status === 204 ? null : response.json();
}

/**
 * Save an answer as a file. A link would not do, since it cannot carry the token.
 * @param {string} path @param {string} name
 */
export async function download(path, name) {
  const address = URL.createObjectURL(await (await request(path)).blob());
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(address), 60_000);
}

/** @param {string} path @param {{body?: unknown, signal?: AbortSignal}} [options] */
async function request(path, { body, signal } = {}) {
  const response = await send(path, sessionStorage.getItem(PLANNER_TOKEN_KEY), body, signal);
  const role = response.headers.get("Reshop-Role");
  if (role) document.body.classList.toggle("can-decide", role === "planner");
  if (response.status === 401) {
    signingIn ??= signIn().finally(() => (signingIn = null));
    await signingIn;
    throw new Error("The server asked for its token. Please try again.");
  }
  if (response.ok) return response;
  const { errors } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(errors?.join("\n") ?? `The server answered ${response.status}.`), {
    status: response.status,
  });
}

/** @param {string} path @param {string} token @param {unknown} [body] @param {AbortSignal} [signal] */
async function send(path, token, body, signal) {
  /** @type {Record<string, string>} */
  const headers = token ? { Authorization: `Bearer ${token}` } : {};
  const post = body && {
    method: "POST",
    body: JSON.stringify(body),
    headers: { ...headers, "Content-Type": "application/json" },
  };
  try {
    return await fetch(path, { headers, signal, ...post });
  } catch {
    throw new Error("The server cannot be reached.");
  }
}

function signIn() {
  return ask({
    title: "Sign in",
    note: "Whoever runs reshop has the token. It is kept until this tab is closed.",
    fields: () => [input("token", "Token", { type: "password", pattern: "\\s*[!-~]+\\s*" })],
    verb: "Sign in",
    async submit({ token }) {
      if ((await send("shops", token.trim())).status === 401) throw new Error("That is not this server's token.");
      sessionStorage.setItem(PLANNER_TOKEN_KEY, token.trim());
    },
  });
}
