// The debugger's buttons, and the values that the mission has at a break.

/** @import { SendCommand } from "../connection.js" */
/** @import { DebugView, TreeNode } from "../page_data.js" */
/** @import { Moment, Timeline } from "../timeline.js" */

import { createHtml, find, findAs, setText, setVisible, whenChanged } from "../dom.js";

/** These values have a class of the same name, which colours a condition. */
const BOOLEAN_VALUES = ["true", "false"];

export class DebuggerPanel {
  #nodes;
  #debugButton = find("#interrupt");
  #stepButton = findAs("#step", HTMLButtonElement);
  #continueButton = findAs("#continue", HTMLButtonElement);
  #showValues = whenChanged((/** @type {DebugView} */ view) => this.#drawValues(view));

  /**
   * @param {TreeNode[]} nodes
   * @param {SendCommand} sendCommand
   */
  constructor(nodes, sendCommand) {
    this.#nodes = nodes;
    this.#debugButton.onclick = () => sendCommand("step");
    this.#stepButton.onclick = () => sendCommand("step");
    this.#continueButton.onclick = () => sendCommand("continue");
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show({ scene }, { end }) {
    const isAtBreak = Boolean(scene.debug?.before);
    const hasEnded = end !== null;
    setVisible(find("#debugger"), isAtBreak);
    setVisible(this.#debugButton, !hasEnded && !isAtBreak);
    this.#stepButton.disabled = hasEnded;
    this.#continueButton.disabled = hasEnded;
    if (scene.debug?.before) {
      this.#showValues(scene.debug);
    }
  }

  /** @param {DebugView} view */
  #drawValues(view) {
    const nextNode = this.#nodes.find(({ id }) => id === view.before);
    setText(find("#next"), `next: ${nextNode?.label ?? ""}`);
    find("#values").replaceChildren(
      ...createSection("conditions", view.conditions),
      ...createSection("variables", view.variables),
      ...createSection("signals", view.signals),
    );
  }
}

/**
 * Returns a heading and a list, or nothing if there are no values.
 * @param {string} heading
 * @param {Record<string, string>} values
 */
function createSection(heading, values = {}) {
  const items = Object.entries(values).map(([name, value]) => {
    const className = BOOLEAN_VALUES.includes(value) ? value : "";
    return createHtml("div", {}, createHtml("dt", {}, name), createHtml("dd", { className }, value));
  });
  if (items.length === 0) {
    return [];
  }
  return [createHtml("h3", {}, heading), createHtml("dl", { className: heading }, ...items)];
}
