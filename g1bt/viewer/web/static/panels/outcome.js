// The card that says how a run ended, in the same words as the terminal.

/** @import { EndStatus, RunEnd, SummaryRow } from "../page_data.js" */

import { createHtml, setVisible } from "../dom.js";

/** @typedef {"idle" | "busy" | "good" | "held" | "bad"} Tone One of the sets of colours in base.css. */

/** @type {Record<EndStatus, {tone: Tone, headline: string}>} */
export const END_STATUSES = {
  success: { tone: "good", headline: "Success" },
  failure: { tone: "bad", headline: "Failed" },
  aborted: { tone: "bad", headline: "Aborted" },
  interrupted: { tone: "held", headline: "Interrupted" },
  unconfirmed: { tone: "bad", headline: "The stop is not confirmed" },
  cut: { tone: "held", headline: "Cut off" },
};

/**
 * @param {HTMLElement} card
 * @param {RunEnd} end
 */
export function showOutcome(card, { status, headline, rows }) {
  card.dataset.tone = END_STATUSES[status].tone;
  card.replaceChildren(createHtml("strong", {}, headline), ...rows.map(createRow));
  setVisible(card, true);
}

/** @param {SummaryRow} row */
function createRow({ kind, label, text }) {
  const className = kind === "source" ? "quoted" : "";
  return createHtml("p", { className }, createHtml("b", {}, label), createHtml("span", {}, text));
}
