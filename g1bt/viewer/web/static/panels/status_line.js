// The line in the header that says what the robot is doing and why, in words that read from the back of a room.

/** @import { Pose, RunEnd, Scene, TreeNode } from "../page_data.js" */
/** @import { Moment, Signals } from "../timeline.js" */
/** @import { Tone } from "./outcome.js" */

import { find, setText } from "../dom.js";
import { toDegrees } from "../math.js";
import { isGuard } from "../nodes.js";
import { activityKind, holdLabels, isInPreflight, isPaused, isStopping } from "../run_status.js";
import { END_STATUSES } from "./outcome.js";

const MIN_WALKING_SPEED_M_PER_S = 0.1;

/** @typedef {{tone: Tone, headline: string, detail: string}} StatusLine */

/** @param {StatusLine} status */
export function showStatus({ tone, headline, detail }) {
  document.body.dataset.tone = tone;
  setText(find("#headline"), headline);
  setText(find("#detail"), detail);
}

/**
 * Returns the most important thing that is true of a moment.
 * @param {Moment} moment
 * @param {TreeNode[]} nodes
 * @returns {StatusLine}
 */
export function describeMoment(moment, nodes) {
  const { end, scene, signals } = moment;
  const position = describePosition(signals);
  if (end) {
    return describeEnd(end, position);
  }
  if (isInPreflight(scene)) {
    return { tone: "idle", headline: "Looking for the robot", detail: "" };
  }
  if (isStopping(scene)) {
    return { tone: "held", headline: "Stopping", detail: position };
  }
  if (scene.debug?.before) {
    return { tone: "held", headline: "Stopped in the debugger", detail: position };
  }
  return describeRunning(moment, nodes, position);
}

/**
 * @param {RunEnd} end
 * @param {string} position
 * @returns {StatusLine}
 */
function describeEnd({ status }, position) {
  const detail = status === "unconfirmed" ? "Stop the robot with the remote" : position;
  return { ...END_STATUSES[status], detail };
}

/**
 * @param {Moment} moment
 * @param {TreeNode[]} nodes
 * @param {string} position
 * @returns {StatusLine}
 */
function describeRunning({ scene, signals, statuses, activeNodes }, nodes, position) {
  const holds = holdLabels(scene);
  const isHeld = holds.length > 0;
  const detail = isHeld ? `Held by ${holds.join(", ")}` : position;
  const activeGuard = nodes.find((node, index) => isGuard(node) && statuses[index] === "running");
  const activeLabel = activeNodes.at(0)?.label;

  if (isPaused(scene)) {
    return { tone: "held", headline: "Paused", detail };
  }
  if (scene.question) {
    return { tone: "held", headline: "Waiting for an answer", detail };
  }
  if (activeGuard) {
    const isWalking = isWalkingUnderGuard(scene, signals);
    const headline = `Guard: ${activeGuard.guard_name}`;
    return { tone: "held", headline, detail: isWalking ? `Walking to ${scene.target}` : detail };
  }
  if (isHeld && scene.target) {
    return { tone: "held", headline: "Holding", detail };
  }
  if (isBlocked(scene, signals)) {
    return { tone: "held", headline: "Blocked", detail: `On the way to ${scene.target}` };
  }
  if (activityKind(scene) === "walking") {
    return { tone: "busy", headline: `Walking to ${scene.target}`, detail };
  }
  const fallback = isHeld ? "Holding" : "Running";
  return { tone: "busy", headline: activeLabel ?? fallback, detail };
}

/**
 * Returns whether an obstacle is in the robot's way.
 * A record from before release 0.3.0 has "walking" for that too, and only its signal tells the two apart.
 * @param {Scene} scene
 * @param {Signals} signals
 */
function isBlocked(scene, signals) {
  const kind = activityKind(scene);
  return kind === "blocked" || (kind === "walking" && Boolean(signals.obstacle));
}

/**
 * Returns whether the robot is moving towards a place while a guard is in charge.
 * A record from before release 0.3.0 has "idle" for whatever a guard does, and only the speed tells of a walk.
 * @param {Scene} scene
 * @param {Signals} signals
 */
function isWalkingUnderGuard(scene, signals) {
  const mayBeWalking = ["walking", "blocked", "idle"].includes(activityKind(scene)) && Boolean(scene.target);
  return mayBeWalking && (signals.speed ?? 0) > MIN_WALKING_SPEED_M_PER_S;
}

/** @param {Signals} signals */
function describePosition({ pose, distance }) {
  const where = pose ? formatPose(pose) : "not localised";
  return `${where}  ·  walked ${(distance ?? 0).toFixed(1)} m`;
}

/** @param {Pose} pose */
function formatPose({ x, y, yaw }) {
  return `x ${formatCoordinate(x)}  y ${formatCoordinate(y)}  ${Math.round(toDegrees(yaw))}°`;
}

/**
 * Returns a coordinate with one decimal. It is rounded first, so that -0.04 is "0.0" and not "-0.0".
 * @param {number} metres
 */
function formatCoordinate(metres) {
  return Number(metres.toFixed(1)).toFixed(1);
}
