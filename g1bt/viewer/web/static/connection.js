// The connection to a run that is going on. live_updates.py and commands.py are its other end.

/** @import { Query } from "./http.js" */
/** @import { RunUpdate } from "./page_data.js" */

import { REQUEST_TIMEOUT_MS, sleep, urlWithToken } from "./http.js";

const RETRY_DELAY_MS = 500;
const READER_ID_RADIX = 36;

/** Asks the server to answer at once. Otherwise it waits a moment, which sets the pace of the polling. */
const NO_WAIT = { behind: 1 };

/** @typedef {(action: string, fields?: object) => void} SendCommand */

export class RunConnection {
  #basePath;
  #isClosed = false;
  /** By this id the server knows whether this page has fetched the run's end. */
  #readerId = Math.random().toString(READER_ID_RADIX).slice("0.".length);

  /** @param {string} basePath Where the run's routes are. On the run's own page it is empty. */
  constructor(basePath = "") {
    this.#basePath = basePath;
  }

  /**
   * @param {string} route
   * @param {Query} query
   */
  url(route, query = {}) {
    return urlWithToken(this.#basePath + route, query);
  }

  /**
   * Polls until the run has ended or `close` is called. It goes on after a failure, because Wi-Fi comes back.
   * @param {(update: RunUpdate) => void} onUpdate
   * @param {() => void} onLost Called for each request that fails.
   */
  async follow(onUpdate, onLost) {
    /** @type {Query} */
    let query = NO_WAIT;
    while (!this.#isClosed) {
      /** @type {RunUpdate | null} Null until the run begins. */
      let update;
      try {
        update = await this.#request("news", { reader: this.#readerId, ...query });
      } catch {
        onLost();
        await sleep(RETRY_DELAY_MS);
        continue;
      }
      if (!update || this.#isClosed) {
        query = {};
        continue;
      }
      onUpdate(update);
      if (update.end) {
        // The server may have gone by now, and the page no longer needs it.
        await this.#acknowledgeEnd().catch(() => {});
        return;
      }
      query = queryAfter(update);
    }
  }

  close() {
    this.#isClosed = true;
  }

  /**
   * Sends a command to the run. Rejects if it is refused or does not get through.
   * @param {string} action
   * @param {object} fields
   */
  async send(action, fields = {}) {
    await this.#request("order", {}, { method: "POST", body: JSON.stringify({ action, ...fields }) });
  }

  /** Tells the server that this page has the end. A simulated run then serves its own page while that is open. */
  async #acknowledgeEnd() {
    await this.#request("news", { reader: this.#readerId, ...NO_WAIT, done: 1 });
    const isEmbedded = window !== window.top;
    if (isEmbedded || this.#basePath) {
      return;
    }
    // The server takes a second over each of these, and the loop ends when one fails.
    while (true) {
      await this.#request("news", { still_open: 1 });
    }
  }

  /**
   * @param {string} route
   * @param {Query} query
   * @param {RequestInit} options
   */
  async #request(route, query, options = {}) {
    const response = await fetch(this.url(route, query), {
      ...options,
      signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
    });
    if (!response.ok) {
      throw new Error(await response.text());
    }
    return response.json();
  }
}

/**
 * Returns the query that asks for what comes after an update.
 * @param {RunUpdate} update
 * @returns {Query}
 */
function queryAfter(update) {
  // The last frame is asked for again, because it may still grow.
  const lastFrame = Math.max(0, update.first + update.frames.length - 1);
  const query = { edition: update.edition, frame: lastFrame, line: update.told, photo: update.taken };
  return update.more ? { ...query, ...NO_WAIT } : query;
}
