// Answers what phase a run is in, what its robot is doing, and what holds it.

/** @import { Scene } from "./page_data.js" */

/**
 * Returns whether the run is still looking for the robot.
 * @param {Scene} scene
 */
export function isInPreflight(scene) {
  return !scene.status || scene.status.phase === "preflight";
}

/**
 * Returns whether the mission's steps are over, or at least no longer run.
 * @param {Scene} scene
 */
export function isStopping(scene) {
  return scene.status?.phase === "stopping" || scene.status?.phase === "ended";
}

/**
 * Returns the kind of thing that the robot is doing, such as "walking", "blocked" or "idle".
 * @param {Scene} scene
 */
export function activityKind(scene) {
  return scene.status?.activity.kind ?? "idle";
}

/**
 * Returns, in words for people, everything that holds the robot.
 * @param {Scene} scene
 */
export function holdLabels(scene) {
  return holdsOf(scene).map((hold) => hold.label);
}

/**
 * Returns whether the run is paused in a way that the Resume button ends.
 * @param {Scene} scene
 */
export function isPausedByOperator(scene) {
  return holdsOf(scene).some((hold) => hold.kind === "operator");
}

/**
 * Returns whether a person has paused the run, as the operator or with the remote.
 * @param {Scene} scene
 */
export function isPaused(scene) {
  return holdsOf(scene).some((hold) => hold.kind === "operator" || hold.kind === "remote");
}

/**
 * Returns whether every running node is drawn as suspended. At a break of the debugger they are not.
 * @param {Scene} scene
 */
export function isTreeSuspended(scene) {
  return holdsOf(scene).some((hold) => hold.freezes_tree && hold.kind !== "debugger");
}

/** @param {Scene} scene */
function holdsOf(scene) {
  return scene.status?.holds ?? [];
}
