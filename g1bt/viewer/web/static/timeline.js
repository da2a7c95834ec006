// The run so far, and its state at any time. A frame holds only what changed, so the state at a time is all the
// frames up to it, each applied on top of the one before.

/** @import { BodyState, Frame, NodeStatus, Pose, RunEnd, RunHeader, RunUpdate } from "./page_data.js" */
/** @import { Sample, Scene, TreeNode } from "./page_data.js" */

import { countWhile } from "./math.js";
import { isInSubtree, rootIndexes } from "./nodes.js";
import { isTreeSuspended } from "./run_status.js";

/**
 * @typedef {object} Signals A frame's sample, by name. What the robot does not report is null.
 * @property {Pose | null} pose
 * @property {number | null} battery In percent.
 * @property {number | null} speed In metres a second.
 * @property {number | null} distance The metres walked so far.
 * @property {boolean | null} obstacle
 */

/** @typedef {Frame & {signals: Signals}} TimelineFrame */

/** @typedef {BodyState & {signals: Signals, scene: Scene, asked?: number}} RunState */

/**
 * A running node that is not being ticked is "suspended", and the one before which the debugger stands is "next".
 * @typedef {NodeStatus | "suspended" | "next"} DisplayStatus
 */

/**
 * @typedef {object} MomentDetails
 * @property {number} time
 * @property {number} frameCount How many frames lead up to this time.
 * @property {RunEnd | null} end Null unless the run has ended by this time.
 * @property {NodeStatus[]} statuses By a node's index.
 * @property {DisplayStatus[]} displayStatuses By a node's index.
 * @property {TreeNode[]} activeNodes The running nodes with none running below them. The first is in control.
 */

/** @typedef {RunState & MomentDetails} Moment Everything that the page shows of one time. */

/** @type {Signals} */
const NO_SIGNALS = { pose: null, battery: null, speed: null, distance: null, obstacle: null };

export class Timeline {
  /** @type {TimelineFrame[]} */
  frames = [];
  /** @type {RunEnd | null} */
  end = null;

  #roots;
  /** How many frames have gone into `#state` and `#statuses`. Going forward in time applies only the new ones. */
  #appliedCount = 0;
  /** @type {RunState} */
  #state = { signals: NO_SIGNALS, scene: {} };
  /** @type {NodeStatus[]} */
  #statuses = [];

  /** @param {RunHeader} run */
  constructor(run) {
    this.run = run;
    this.#roots = rootIndexes(run.nodes);
    this.#rewind();
  }

  get duration() {
    return this.frames.at(-1)?.t ?? 0;
  }

  /** @param {RunUpdate} update */
  extend(update) {
    // The last frame comes again with more in it, and can be applied twice. An earlier one comes only after thinning.
    const wasThinned = update.first < this.#appliedCount - 1;
    if (wasThinned) {
      this.#rewind();
    }
    this.#appliedCount = Math.min(this.#appliedCount, update.first);
    this.frames.length = update.first;
    for (const frame of update.frames) {
      this.frames.push({ ...frame, signals: signalsOf(frame.sample) });
    }
    this.end = update.end;
  }

  /**
   * Returns the state at a time. Before the first frame, that is the first frame's.
   * @param {number} time
   * @returns {Moment}
   */
  at(time) {
    const framesUntilThen = countWhile(this.frames, (frame) => frame.t <= time);
    const frameCount = Math.max(framesUntilThen, Math.min(1, this.frames.length));
    this.#applyFrames(frameCount);
    return {
      ...this.#state,
      time,
      frameCount,
      end: frameCount === this.frames.length ? this.end : null,
      statuses: this.#statuses,
      displayStatuses: this.#displayStatuses(),
      activeNodes: this.#activeNodes(),
    };
  }

  latest() {
    return this.at(this.duration);
  }

  #rewind() {
    this.#appliedCount = 0;
    this.#state = { signals: NO_SIGNALS, scene: {} };
    this.#statuses = this.run.nodes.map(() => "");
  }

  /** @param {number} frameCount */
  #applyFrames(frameCount) {
    if (frameCount < this.#appliedCount) {
      this.#rewind();
    }
    for (const frame of this.frames.slice(this.#appliedCount, frameCount)) {
      Object.assign(this.#state, frame);
      Object.assign(this.#statuses, frame.nodes);
    }
    this.#appliedCount = frameCount;
  }

  /** @returns {DisplayStatus[]} */
  #displayStatuses() {
    const nextId = this.#state.scene.debug?.before;
    const tickedRoot = this.#tickedRoot();
    return this.run.nodes.map((node, index) => {
      if (node.id === nextId) {
        return "next";
      }
      const isTicked = tickedRoot !== null && isInSubtree(node, tickedRoot);
      return this.#isRunning(index) && !isTicked ? "suspended" : this.#statuses[index];
    });
  }

  /** Returns the root whose tree is being ticked, or null. Guards come first, so it is the first that runs. */
  #tickedRoot() {
    const index = this.#roots.find((root) => this.#isRunning(root));
    if (index === undefined || isTreeSuspended(this.#state.scene)) {
      return null;
    }
    return this.run.nodes[index];
  }

  #activeNodes() {
    return this.run.nodes.filter(
      (node, index) => this.#isRunning(index) && !node.children.some((child) => this.#isRunning(child)),
    );
  }

  /** @param {number} index */
  #isRunning(index) {
    return this.#statuses[index] === "running";
  }
}

/**
 * Returns the pose, or null if the robot was not localised.
 * @param {number | null} x
 * @param {number | null} y
 * @param {number | null} yaw
 * @returns {Pose | null}
 */
export function poseOrNull(x, y, yaw) {
  return x === null || y === null || yaw === null ? null : { x, y, yaw };
}

/**
 * @param {Sample} sample
 * @returns {Signals}
 */
function signalsOf([x, y, yaw, battery, speed, distance, obstacle]) {
  return { pose: poseOrNull(x, y, yaw), battery, speed, distance, obstacle };
}
