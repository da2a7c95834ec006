// The red banner that says what went wrong.

import { find, setText, setVisible } from "./dom.js";
import { messageOf } from "./format.js";

export const OTHER_WAYS_TO_STOP = "To stop a robot, use the remote or g1bt stop.";

/** @param {string} text */
export function showError(text) {
  setText(find("#trouble"), text);
  setVisible(find("#trouble"), true);
}

/**
 * Says that a command did not reach the robot, which may therefore still be moving.
 * @param {string} command
 * @param {unknown} error
 */
export function showUndelivered(command, error) {
  showError(`${command} did not get through (${messageOf(error).trim()}). ${OTHER_WAYS_TO_STOP}`);
}

export function hideError() {
  setVisible(find("#trouble"), false);
}

export function hideErrorOnClick() {
  find("#trouble").onclick = hideError;
}
