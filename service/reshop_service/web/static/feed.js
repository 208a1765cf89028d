// Keeps the page on a shop's newest revision by long polling, which needs nothing but fetch and survives any proxy.

import { call, pagePath } from "./api.js";

// Longer than the server holds a request: past this, the connection is dead though nothing said so.
const PATIENCE = 40_000;
const BETWEEN_REVISIONS = 250;
const FIRST_RETRY = 250;
const LAST_RETRY = 4000;

const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

export class Feed {
  #request = new AbortController();
  #shop;
  #revision = null;

  constructor(shop) {
    this.#shop = shop;
  }

  switchTo(shop) {
    this.#shop = shop;
    this.#revision = null;
    this.#request.abort();
  }

  /** Never returns. `onTrouble` is told what is wrong, and null once all is well. */
  async run({ onShops, onView, onTrouble }) {
    let retry = FIRST_RETRY;
    for (;;) {
      const request = (this.#request = new AbortController());
      const timer = setTimeout(() => request.abort(), PATIENCE);
      const began = performance.now();
      try {
        await this.#poll(request.signal, onShops, onView);
        onTrouble(null);
        retry = FIRST_RETRY;
        await pause(BETWEEN_REVISIONS);
      } catch (error) {
        // A restarted demo counts from revision 1 again, so nothing known before is trusted.
        this.#revision = null;
        if (request.signal.aborted && performance.now() - began < PATIENCE) continue;
        onTrouble(error.message);
        await pause(retry);
        retry = Math.min(2 * retry, LAST_RETRY);
      } finally {
        clearTimeout(timer);
      }
    }
  }

  async #poll(signal, onShops, onView) {
    const shops = await call("shops", { signal });
    if (!shops.length) throw new Error("No shop has a schedule yet. This page will show the first one that does.");
    this.#shop ??= shops[0];
    onShops(shops, this.#shop);
    const after = this.#revision === null ? {} : { after: this.#revision };
    const view = await call(pagePath(this.#shop, "view", after), { signal });
    if (!view) return;
    this.#revision = view.revision;
    onView(view);
  }
}
