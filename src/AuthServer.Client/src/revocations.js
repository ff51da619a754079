import { isRejected } from './http.js';
import { SharedValue } from './store.js';

const maxRevocations = 20;
const revocationRetrySeconds = 10;
const maxRevocationRetrySeconds = 3600;

/** Tokens that are still to be revoked. Each is stored until some tab, now or at a later visit, has reached the server. */
export class RevocationQueue {
  /** @type {SharedValue<string[]>} */
  #tokens;
  #revoke;
  #timer = 0;
  #closed = false;

  /** @param {string} key @param {(token: string) => Promise<unknown>} revoke */
  constructor(key, revoke) {
    this.#tokens = new SharedValue(key);
    this.#revoke = revoke;
  }

  /** @param {string} token */
  add(token) {
    return this.#tokens.update((tokens = []) => [...tokens, token].slice(-maxRevocations));
  }

  /** Throws if the server cannot be told now, and then tries again later. */
  async send() {
    try {
      await Promise.all((await this.#tokens.read() ?? []).map(token => this.#sendOne(token)));
    } catch (error) {
      this.sendLater(/** @type {import('./http.js').AuthError} */ (error).retryAfter);
      throw error;
    }
  }

  sendLater(seconds = revocationRetrySeconds) {
    clearTimeout(this.#timer);
    // Where there is no page, a timer would keep the process alive.
    if (!globalThis.document || this.#closed) return;

    this.#timer = setTimeout(() => this.send().catch(() => {}), 1000 * Math.min(seconds, maxRevocationRetrySeconds));
  }

  close() {
    this.#closed = true;
    clearTimeout(this.#timer);
  }

  /** @param {string} token */
  async #sendOne(token) {
    await this.#revoke(token).catch(error => {
      if (!isRejected(error)) throw error;
    });
    await this.#tokens.update(tokens => tokens?.filter(other => other !== token));
  }
}
