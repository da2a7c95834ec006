// The small elements that several views of the console use.

/** @import { Tone } from "../../viewer/web/static/panels/outcome.js" */

import { createHtml } from "../../viewer/web/static/dom.js";
import { hideError, showError } from "../../viewer/web/static/error_banner.js";
import { messageOf } from "../../viewer/web/static/format.js";

/**
 * Does some work, and shows in the error banner whatever goes wrong with it.
 * @param {() => unknown} work
 */
export async function reportErrors(work) {
  try {
    hideError();
    await work();
  } catch (error) {
    showError(messageOf(error));
  }
}

/**
 * Makes a button do some work, whose errors are shown.
 * @param {HTMLElement} button
 * @param {() => unknown} work
 */
export function onClick(button, work) {
  button.onclick = () => reportErrors(work);
}

/**
 * @param {() => unknown} work
 * @param {(Node | string)[]} children
 */
export function createButton(work, ...children) {
  const button = createHtml("button", {}, ...children);
  onClick(button, work);
  return button;
}

/**
 * @param {string} text
 * @param {Tone} tone
 */
export function createChip(text, tone) {
  const chip = createHtml("b", { className: "chip" }, text);
  chip.dataset.tone = tone;
  return chip;
}
