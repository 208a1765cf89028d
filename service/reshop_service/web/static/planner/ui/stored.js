// What this browser remembers of a shop.

import { stored, tryToStore } from "../../shared/storage.js";

/** @param {string} shop @param {string} name */
const keyOf = (shop, name) => JSON.stringify(["reshop", location.pathname, shop, name]);

/** @param {string} shop @param {string} name */
export const recall = (shop, name) => stored(keyOf(shop, name));
/** @param {string} shop @param {string} name @param {unknown} value */
export const store = (shop, name, value) => tryToStore(keyOf(shop, name), value);
