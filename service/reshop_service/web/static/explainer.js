// Keeps the explanation of the chosen order fresh, one request at a time, however fast revisions and clicks come.

// An explanation costs the worker a pass over the whole plan, so refreshes get at most a tenth of its time.
const REST_PER_EFFORT = 9;

export class Explainer {
  #explain;
  #onAnswer;
  #wanted = null;
  #answered = null;
  #restUntil = 0;
  #busy = false;
  #timer;

  /** `onAnswer` is given the `orderId` with an `explanation`, or with a `note` that says why there is none. */
  constructor(explain, onAnswer) {
    this.#explain = explain;
    this.#onAnswer = onAnswer;
  }

  /** Ask about an order of this plan, or with null about none. */
  want(plan, orderId) {
    this.#wanted = orderId === null ? null : { plan, orderId };
    this.#schedule();
  }

  #schedule() {
    clearTimeout(this.#timer);
    if (this.#busy || !this.#wanted) return;
    const isRefresh = this.#wanted.orderId === this.#answered?.orderId;
    if (isRefresh && this.#wanted.plan === this.#answered.plan) return;
    this.#timer = setTimeout(() => this.#ask(this.#wanted), isRefresh ? this.#restUntil - performance.now() : 0);
  }

  async #ask({ plan, orderId }) {
    const began = performance.now();
    this.#busy = true;
    const answer = await this.#explain(plan.shop, orderId).then(
      (explanation) => ({ explanation }),
      (error) => ({ note: error.message }),
    );
    this.#busy = false;
    this.#answered = { plan, orderId };
    this.#restUntil = performance.now() + REST_PER_EFFORT * (performance.now() - began);
    this.#onAnswer({ orderId, ...answer });
    this.#schedule();
  }
}
