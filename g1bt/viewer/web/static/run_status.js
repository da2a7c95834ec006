// Answers what phase a run is in and what holds its robot. No other script reads `scene.phase` or `scene.holding`.

/** @import { Scene } from "./page_data.js" */

/**
 * Returns whether the run is still looking for the robot.
 * @param {Scene} scene
 */
export function isInPreflight(scene) {
  return !scene.phase || scene.phase === "looking";
}

/**
 * Returns whether the mission's steps are over, or at least no longer run.
 * @param {Scene} scene
 */
export function isStopping(scene) {
  return !isInPreflight(scene) && scene.phase !== "running";
}

/**
 * Returns, in words for people, everything that holds the robot.
 * @param {Scene} scene
 */
export function holdLabels(scene) {
  return scene.holding ?? [];
}

/**
 * Returns whether the run is paused in a way that the Resume button ends.
 * @param {Scene} scene
 */
export function isPausedByOperator(scene) {
  return holdLabels(scene).includes("the operator");
}

/**
 * Returns whether a person has paused the run, as the operator or with the remote.
 * @param {Scene} scene
 */
export function isPaused(scene) {
  return holdLabels(scene).some((label) => /^the (operator|remote)/.test(label));
}

/**
 * Returns whether every running node is drawn as suspended. At a break of the debugger they are not.
 * @param {Scene} scene
 */
export function isTreeSuspended(scene) {
  return holdLabels(scene).some((label) => /^(the (operator|remote|lost link)|no fresh)/.test(label));
}
