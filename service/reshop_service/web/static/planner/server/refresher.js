// Keeps something that the server works out up to date, with one request at a time however fast revisions come.

// An answer costs the worker a pass over the whole shop, so updates get at most a tenth of its time.
const REST_PER_EFFORT = 9;

/** @typedef {{subject: string, version: unknown}} Wanted */

/** @template Value */
export class Refresher {
  #fetch;
  #onAnswer;
  /** @type {Wanted} */
  #wanted = null;
  /** @type {Wanted} */
  #answered = null;
  #restUntil = 0;
  #busy = false;
  /** @type {number} */
  #timer;

  /**
   * `onAnswer` is given the `subject`, with the `value` of `fetch(subject)` or a `note` that says why there is none.
   * @param {(subject: string) => Promise<Value>} fetch @param {(answer: Answer<Value>) => void} onAnswer
   */
  constructor(fetch, onAnswer) {
    this.#fetch = fetch;
    this.#onAnswer = onAnswer;
  }

  /**
   * Ask about a subject, or with null about none. The same subject is asked about again when `version` changes.
   * @param {string | null} subject @param {unknown} version
   */
  want(subject, version) {
    this.#wanted = subject === null ? null : { subject, version };
    this.#schedule();
  }

  #schedule() {
    clearTimeout(this.#timer);
    if (this.#busy || !this.#wanted) return;
    const isUpdate = this.#wanted.subject === this.#answered?.subject;
    if (isUpdate && this.#wanted.version === this.#answered.version) return;
    this.#timer = setTimeout(() => this.#ask(this.#wanted), isUpdate ? this.#restUntil - performance.now() : 0);
  }

  /** @param {Wanted} wanted */
  async #ask({ subject, version }) {
    const began = performance.now();
    this.#busy = true;
    const answer = await this.#fetch(subject).then(
      (value) => ({ value }),
      (error) => ({ note: error.message }),
    );
    this.#busy = false;
    this.#answered = { subject, version };
    this.#restUntil = performance.now() + REST_PER_EFFORT * (performance.now() - began);
    this.#onAnswer({ subject, ...answer });
    this.#schedule();
  }
}
