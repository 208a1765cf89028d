// Keeps the page on a shop's newest revision by long polling, which needs only fetch and works through proxies.

import { pagePath, pause } from "../../shared/calls.js";
import { call } from "./api.js";

// Milliseconds. The server answers sooner than this, so a longer wait means that the connection is lost.
const TIMEOUT = 40_000;
// Taking in a revision gets at most a fifth of the time, so a large and busy shop skips some and stays smooth.
const REST_PER_EFFORT = 4;
const SHOPS_STALE_AFTER = 15_000;
const FIRST_RETRY = 250;
const LAST_RETRY = 4000;

/** @typedef {(shops: string[], current: string) => void} OnShops */

export class Feed {
  #request = new AbortController();
  #shop;
  #revision = 0;
  #shopsListedAt = 0;

  /** @param {string} shop */
  constructor(shop) {
    this.#shop = shop;
  }

  /** @param {string} shop */
  switchTo(shop) {
    this.#shop = shop;
    this.#revision = 0;
    this.#request.abort();
  }

  /**
   * Never returns. `onTrouble` is told what is wrong, and null once all is well.
   * @param {{onShops: OnShops, onView: (view: View) => void, onTrouble: (trouble: string | null) => void}} handlers
   */
  async run({ onShops, onView, onTrouble }) {
    let retry = FIRST_RETRY;
    for (;;) {
      const request = new AbortController();
      this.#request = request;
      const timer = setTimeout(() => request.abort(), TIMEOUT);
      const began = performance.now();
      try {
        const view = await this.#poll(request.signal, onShops);
        const arrived = performance.now();
        if (view) onView(view);
        onTrouble(null);
        retry = FIRST_RETRY;
        await pause(REST_PER_EFFORT * (performance.now() - arrived));
      } catch (error) {
        // A restarted demo counts from revision 1 again, so the page asks for any revision.
        this.#revision = 0;
        if (request.signal.aborted && performance.now() - began < TIMEOUT) continue;
        // A failed request is a plain Error. Anything else is a fault of the page, and belongs in the console.
        if (error instanceof TypeError || error instanceof ReferenceError) console.error(error);
        onTrouble(error.message);
        await pause(retry);
        retry = Math.min(2 * retry, LAST_RETRY);
      } finally {
        clearTimeout(timer);
      }
    }
  }

  /** @param {AbortSignal} signal @param {OnShops} onShops */
  async #poll(signal, onShops) {
    if (!this.#revision || performance.now() > this.#shopsListedAt + SHOPS_STALE_AFTER) {
      const shops = await call("shops", { signal });
      if (!shops.length) throw new Error("No shop has a schedule yet. Upload an export, or send events to make one.");
      this.#shop ??= shops[0];
      this.#shopsListedAt = performance.now();
      onShops(shops, this.#shop);
    }
    const view = await call(pagePath(this.#shop, "view", { after: this.#revision }), { signal });
    if (view) this.#revision = view.revision;
    return view;
  }
}
