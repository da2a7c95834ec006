// The line that shows where the robot has been.

/** @import { Point } from "../page_data.js" */
/** @import { TimelineFrame } from "../timeline.js" */

import { distance, positionOf } from "../math.js";

const MAX_TRAIL_FRAMES = 3000;
const MIN_POINT_SPACING_M = 0.1;
// A pose that has moved further than these allow is a new fix of the localisation, and no walk.
const MAX_WALK_SPEED_M_PER_S = 3;
const JUMP_TOLERANCE_M = 0.5;

/** @typedef {{time: number, point: Point}} TimedPoint */

/**
 * Returns the SVG path data of the trail, in metres. It has a gap wherever the pose jumped.
 * @param {TimelineFrame[]} frames
 * @param {number} frameCount How many of the frames have happened.
 */
export function trailPath(frames, frameCount) {
  let path = "";
  /** @type {TimedPoint | null} */
  let previous = null;
  /** @type {Point} */
  let lastDrawn = [0, 0];
  for (const { t, signals } of frames.slice(Math.max(0, frameCount - MAX_TRAIL_FRAMES), frameCount)) {
    if (!signals.pose) {
      continue;
    }
    const current = { time: t, point: positionOf(signals.pose) };
    const startsLine = !previous || isJump(previous, current);
    if (startsLine || distance(lastDrawn, current.point) > MIN_POINT_SPACING_M) {
      const command = startsLine ? "M" : "L";
      path += `${command}${signals.pose.x} ${signals.pose.y}`;
      lastDrawn = current.point;
    }
    previous = current;
  }
  return path;
}

/**
 * @param {TimedPoint} from
 * @param {TimedPoint} to
 */
function isJump(from, to) {
  return distance(from.point, to.point) > JUMP_TOLERANCE_M + MAX_WALK_SPEED_M_PER_S * (to.time - from.time);
}
