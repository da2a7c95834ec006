// Questions about the runs that the console lists.

/** @import { EndStatus, RunEnd } from "../../viewer/web/static/page_data.js" */
/** @import { ConsoleState, Run } from "./api_data.js" */

/** The exit code of a run that ended because the robot was not there or not ready. */
const ROBOT_UNAVAILABLE_EXIT_CODE = 3;

/**
 * Returns the run that is going on, or null.
 * @param {ConsoleState | null} state
 */
export function activeRun(state) {
  const run = state?.run;
  return run && run.state !== "ended" ? run : null;
}

/** @param {Run} run */
export function hasRecord(run) {
  return "resumable" in run;
}

/** @param {Run} run */
export function canBeResumed(run) {
  return run.resumable === true && run.result?.exit_code !== ROBOT_UNAVAILABLE_EXIT_CODE;
}

/**
 * @param {Run} run One that has ended.
 * @returns {EndStatus}
 */
export function endStatusOf({ result }) {
  if (!result) {
    return "cut";
  }
  return result.stop_confirmed ? result.status : "unconfirmed";
}

/**
 * Returns the outcome to show for a run that never started.
 * @param {Run} run
 * @param {string} subject What to call the run.
 * @returns {RunEnd}
 */
export function notStartedOutcome({ result }, subject) {
  return { status: result?.status ?? "cut", headline: `${subject} did not start: ${result?.reason}`, rows: [] };
}
