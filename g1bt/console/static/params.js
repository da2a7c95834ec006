// A mission's params as the fields of a dialog, and in words.

/** @import { Mission } from "./api_data.js" */
/** @import { DialogField } from "./dialog.js" */

/** A string of JSON that YAML reads without its quotes, and the comma after it. */
const QUOTED_WORD = /"([\w-]+)"(,?)/g;

/**
 * Returns a field for each param, which holds its default.
 * @param {Mission} mission
 * @returns {DialogField[]}
 */
export function paramFields({ params }) {
  return Object.entries(params).map(([name, value]) => ({
    name,
    value: toYaml(value),
    choices: typeof value === "boolean" ? ["true", "false"] : undefined,
  }));
}

/**
 * Returns the params that the user has changed, by name.
 * @param {DialogField[]} fields
 * @param {string[]} values One for each field.
 */
export function changedParams(fields, values) {
  /** @type {[string, string][]} */
  const changed = [];
  for (const [index, field] of fields.entries()) {
    if (values[index] !== field.value) {
      changed.push([field.name, values[index]]);
    }
  }
  return Object.fromEntries(changed);
}

/** @param {Record<string, string>} params */
export function describeParams(params) {
  return Object.entries(params).map(([name, value]) => `${name} = ${value}`);
}

/**
 * Returns a value as a person would type it, such as `[door, desk]`.
 * @param {unknown} value
 */
function toYaml(value) {
  if (typeof value === "string") {
    return value;
  }
  return JSON.stringify(value).replace(QUOTED_WORD, (_match, word, comma) => (comma ? `${word}, ` : word));
}
