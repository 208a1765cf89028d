// What both pages need to call the server. Paths are relative, so the pages also work under a proxy's prefix.

/** The planner's page keeps its token under this key, for one tab. The operator's view may use it too. */
export const PLANNER_TOKEN_KEY = "reshop-token";

/** @typedef {Record<string, string | number>} Query */

/** A public route of a shop. @param {string} shop @param {string} route @param {Query} [query] */
export function shopPath(shop, route, query = {}) {
  const pairs = Object.entries(query).map(([name, value]) => [name, `${value}`]);
  return `shops/${encodeURIComponent(shop)}/${route}?${new URLSearchParams(pairs)}`;
}

/** A route of a shop that only the pages use. @type {typeof shopPath} */
export const pagePath = (shop, route, query) => `page/${shopPath(shop, route, query)}`;

/** @param {number} milliseconds */
export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
