/**
 * One value that all tabs share. It is in IndexedDB, because localStorage may show a tab an old value even under a lock, and using an old
 * refresh token ends the session. If the browser refuses storage or locks, the value is kept in memory for the life of the page.
 * @template T
 */
export class SharedValue {
  #key;
  #database = openDatabase().catch(() => null);
  /** @type {T | undefined} */
  #inMemory;
  /** @type {Promise<unknown>} */
  #queue = Promise.resolve();

  /** @param {string} key */
  constructor(key) {
    this.#key = key;
  }

  async isStored() {
    return (await this.#database) !== null;
  }

  /** @returns {Promise<T | undefined>} */
  async read() {
    const database = await this.#database;
    return database ? transact(database, 'readonly', values => values.get(this.#key)) : this.#inMemory;
  }

  /** Resolves to the value that was replaced. @param {T | undefined} value @returns {Promise<T | undefined>} */
  async write(value) {
    const database = await this.#database;
    if (!database) return this.update(() => value);

    return transact(database, 'readwrite', values => {
      const reading = values.get(this.#key);
      this.#put(values, value);
      // The browser then finishes the write even if the tab is closed.
      values.transaction.commit();
      return reading;
    });
  }

  /**
   * Reads and writes in one step, with no lock to wait for. Resolves to the value that was read.
   * @param {(value: T | undefined) => T | undefined} change @returns {Promise<T | undefined>}
   */
  async update(change) {
    const database = await this.#database;
    if (!database) {
      const before = this.#inMemory;
      this.#inMemory = change(before);
      return before;
    }

    return transact(database, 'readwrite', values => {
      const reading = values.get(this.#key);
      reading.onsuccess = () => this.#put(values, change(reading.result));
      return reading;
    });
  }

  /** @template R @param {() => Promise<R>} work @returns {Promise<R>} */
  async exclusively(work) {
    if (await this.#database) return await navigator.locks.request(this.#key, work);

    const turn = this.#queue.then(work);
    this.#queue = turn.catch(() => {});
    return turn;
  }

  /** @param {IDBObjectStore} values @param {T | undefined} value */
  #put(values, value) {
    if (value) values.put(value, this.#key);
    else values.delete(this.#key);
  }
}

/** @returns {Promise<IDBDatabase | null>} */
async function openDatabase() {
  if (!navigator.locks) return null;

  const request = indexedDB.open('authserver');
  request.onupgradeneeded = () => request.result.createObjectStore('values');
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

/** @param {IDBDatabase} database @param {IDBTransactionMode} mode @param {(values: IDBObjectStore) => IDBRequest} operate */
function transact(database, mode, operate) {
  const transaction = database.transaction('values', mode);
  const request = operate(transaction.objectStore('values'));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = () => resolve(request.result);
    transaction.onabort = () => reject(transaction.error);
  });
}
