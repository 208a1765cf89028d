// The operator's view's calls to the server.

import { PLANNER_TOKEN_KEY } from "../shared/calls.js";

const TOKEN_KEY = "reshop-machine-token";

export const hasToken = () => localStorage.getItem(TOKEN_KEY) !== null;
/** @param {string} token */
export const keepToken = (token) => localStorage.setItem(TOKEN_KEY, token);
export const forgetToken = () => localStorage.removeItem(TOKEN_KEY);

/**
 * With a `body` it is a POST.
 * @param {string} path @param {{body?: unknown, seconds?: number, token?: string, signal?: AbortSignal}} [options]
 * @returns {Promise<ServerAnswer>}
 */
export async function call(path, { body, seconds = 10, token, signal } = {}) {
  token ??= localStorage.getItem(TOKEN_KEY) ?? sessionStorage.getItem(PLANNER_TOKEN_KEY);
  const request = new AbortController();
  const abort = () => request.abort();
  const timer = setTimeout(abort, seconds * 1000);
  signal?.addEventListener("abort", abort);
  try {
    const response = await fetch(path, {
      method: body ? "POST" : "GET",
      body: body && JSON.stringify(body),
      headers: { "Content-Type": "application/json", ...(token && { Authorization: `Bearer ${token}` }) },
      signal: request.signal,
    });
    // An answer that is not JSON is from a proxy or a network's login page, and not from reshop.
    const json = response.status === 204 ? null : await response.json();
    return { status: response.status, role: response.headers.get("Reshop-Role"), json };
  } catch {
    return { status: 0 };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", abort);
  }
}
