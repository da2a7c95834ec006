// What the console says about the robot: the header, and the notices of what is wrong.

/** @import { StatusLine } from "../../viewer/web/static/panels/status_line.js" */
/** @import { ConsoleState } from "./api_data.js" */

import { createHtml, find, findAs, setText, setVisible, whenChanged } from "../../viewer/web/static/dom.js";
import { OTHER_WAYS_TO_STOP } from "../../viewer/web/static/error_banner.js";
import { formatPercent, formatRobot } from "../../viewer/web/static/format.js";
import { ApiError } from "./api.js";
import { activeRun } from "./runs.js";

const showNotices = whenChanged((/** @type {string[]} */ notices) => {
  find("#reasons").replaceChildren(...notices.map((notice) => createHtml("li", {}, notice)));
  setVisible(find("#reasons"), notices.length > 0);
});

/** @param {ConsoleState} state */
export function showRobot(state) {
  const { robot, role } = state;
  const isGuest = role !== "operator";
  const where = formatRobot(robot.simulated, robot.name);
  document.body.classList.toggle("guest", isGuest);
  setText(find("#where"), isGuest ? `${where} · guest` : where);
  findAs("#gauge meter", HTMLMeterElement).value = robot.battery ?? 0;
  setText(find("#gauge output"), robot.battery === null ? "–" : formatPercent(robot.battery));
  showNotices(noticesOf(state));
}

/**
 * Returns the status line for when there is no moment of a run to describe.
 * @param {ConsoleState} state
 * @returns {StatusLine}
 */
export function describeRobot(state) {
  const run = activeRun(state);
  if (run) {
    return { tone: "busy", headline: "Starting", detail: run.title };
  }
  if (!state.robot.ready) {
    return { tone: "bad", headline: "Not ready", detail: state.robot.reasons[0] };
  }
  const detail = state.role === "operator" ? "Choose a mission" : "No mission is running";
  return { tone: "good", headline: "Ready", detail };
}

/**
 * @param {unknown} error Why the console's state could not be fetched.
 * @returns {StatusLine}
 */
export function describeConnectionLoss(error) {
  if (error instanceof ApiError) {
    return { tone: "bad", headline: "This link is no longer valid", detail: error.message };
  }
  return { tone: "bad", headline: "No connection to the console", detail: OTHER_WAYS_TO_STOP };
}

/** @param {ConsoleState} state */
function noticesOf(state) {
  const run = activeRun(state);
  if (!run) {
    return state.robot.reasons;
  }
  // The run itself has a card of its own.
  const otherReasons = state.robot.not_ready.filter(({ code }) => code !== "running");
  return [...otherReasons.map(({ message }) => message), ...run.remarks];
}
