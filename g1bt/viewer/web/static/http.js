// What all requests to the server have in common.

/** The token in the page's own address, which the server wants with every request. */
export const TOKEN = new URLSearchParams(location.search).get("token") ?? "";

/** A request that the server answers at once counts as lost after this long. */
export const REQUEST_TIMEOUT_MS = 4000;

/** @typedef {Record<string, string | number>} Query */

/**
 * @param {string} path
 * @param {Query} query
 */
export function urlWithToken(path, query = {}) {
  const parameters = new URLSearchParams({ token: TOKEN });
  for (const [name, value] of Object.entries(query)) {
    parameters.set(name, String(value));
  }
  return `${path}?${parameters}`;
}

/** @param {number} durationMs */
export function sleep(durationMs) {
  return new Promise((resolve) => setTimeout(resolve, durationMs));
}
