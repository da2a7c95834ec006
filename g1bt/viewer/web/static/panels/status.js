// The header of a run's page, its guards, and the robot's light, voice and arms.

/** @import { BodyState, Rgb, RunHeader } from "../page_data.js" */
/** @import { Moment } from "../timeline.js" */

import { createHtml, find, setText, setVisible, whenChanged } from "../dom.js";
import { formatClock, formatDate, formatPercent, formatRobot } from "../format.js";
import { cssColour, isLit } from "../map/led.js";
import { showSpeech, spokenText } from "../map/speech.js";
import { isGuard } from "../nodes.js";
import { describeMoment, showStatus } from "./status_line.js";

export class StatusPanel {
  #nodes;
  /** @type {Map<number, HTMLElement>} By the guard's index among the nodes. */
  #guardChips = new Map();
  #showBody = whenChanged(drawBody);

  /** @param {RunHeader} run */
  constructor(run) {
    this.#nodes = run.nodes;
    document.title = `${run.name} · g1bt`;
    setText(find("#name"), run.name);
    setText(find("#where"), `${formatRobot(run.simulated, run.robot)} · ${formatDate(run.started)}`);

    for (const [index, node] of run.nodes.entries()) {
      if (isGuard(node)) {
        this.#guardChips.set(index, createHtml("li", { title: node.label }, node.guard_name ?? ""));
      }
    }
    find("#guards ul").append(...this.#guardChips.values());
    setVisible(find("#guards"), this.#guardChips.size > 0);
  }

  /** @param {Moment} moment */
  show(moment) {
    showStatus(describeMoment(moment, this.#nodes));
    setText(find("#clock"), formatClock(moment.time));
    for (const [index, chip] of this.#guardChips) {
      chip.dataset.status = moment.statuses[index];
    }
    showSpeech(moment.end ? null : spokenText(moment));
    const { led, volume, gesture, left_hand, right_hand } = moment;
    this.#showBody({ led, volume, gesture, left_hand, right_hand });
  }
}

/**
 * Lists what the mission has set so far.
 * @param {BodyState} body
 */
function drawBody({ led, volume, gesture, left_hand, right_hand }) {
  const list = find("#body");
  list.replaceChildren();
  if (led) {
    list.append(createBodyItem("Light", createLedValue(led)));
  }
  const texts = {
    Volume: volume === undefined ? null : formatPercent(volume),
    Gesture: gesture,
    "Left hand": left_hand,
    "Right hand": right_hand,
  };
  for (const [name, text] of Object.entries(texts)) {
    if (typeof text === "string") {
      list.append(createBodyItem(name, createHtml("b", {}, text)));
    }
  }
}

/**
 * @param {string} name
 * @param {HTMLElement} value
 */
function createBodyItem(name, value) {
  return createHtml("li", {}, `${name} `, value);
}

/** @param {Rgb} led */
function createLedValue(led) {
  if (!isLit(led)) {
    return createHtml("b", {}, "off");
  }
  const swatch = createHtml("b", { className: "swatch", title: cssColour(led) });
  swatch.style.background = cssColour(led);
  return swatch;
}
