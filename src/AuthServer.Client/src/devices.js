const maxDevices = 20;

/** @param {string} name */
const foldName = name => name.normalize('NFKC').trim().toLowerCase();

/** The device token of each name that has signed in here. It grants no access by itself, so it stays after a sign-out. */
export class DeviceTokens {
  #key;

  /** @param {string} issuer */
  constructor(issuer) {
    this.#key = `authserver devices ${issuer}`;
  }

  /** @param {string} name */
  find(name) {
    return this.#all().get(foldName(name));
  }

  /** @param {string} name @param {string} token */
  keep(name, token) {
    const all = this.#all();
    all.delete(foldName(name));
    all.set(foldName(name), token);
    try {
      localStorage.setItem(this.#key, JSON.stringify([...all].slice(-maxDevices)));
    } catch {
      // Without storage the device stays unknown, which costs its owner a captcha and nothing more.
    }
  }

  /** @returns {Map<string, string>} */
  #all() {
    try {
      return new Map(JSON.parse(localStorage.getItem(this.#key) ?? '[]'));
    } catch {
      return new Map();
    }
  }
}
