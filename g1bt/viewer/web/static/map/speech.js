// The caption that shows what the robot is saying.

/** @import { Moment } from "../timeline.js" */

import { find, setText, setVisible } from "../dom.js";

/**
 * Returns the words that the robot is saying, or null. An open question takes their place.
 * @param {Moment} moment
 */
export function spokenText({ speech, time, scene }) {
  return speech && time < speech.until && !scene.question ? speech.text : null;
}

/** @param {string | null} text Null hides the caption. */
export function showSpeech(text) {
  setVisible(find("#speech"), text !== null);
  setText(find("#speech"), text ?? "");
}
