// Arithmetic and geometry that several parts of the page use.

/** @import { Point } from "./page_data.js" */

const HALF_TURN_DEG = 180;

/**
 * @param {number} value
 * @param {number} min
 * @param {number} max
 */
export function clamp(value, min, max) {
  return Math.max(min, Math.min(max, value));
}

/** @param {number} radians */
export function toDegrees(radians) {
  return (radians * HALF_TURN_DEG) / Math.PI;
}

/** @param {number} degrees */
export function toRadians(degrees) {
  return (degrees * Math.PI) / HALF_TURN_DEG;
}

/**
 * Returns the same angle between -π and π.
 * @param {number} radians
 */
export function wrapAngle(radians) {
  return Math.atan2(Math.sin(radians), Math.cos(radians));
}

/**
 * Returns the position of a pose or a place.
 * @param {{x: number, y: number}} located
 * @returns {Point}
 */
export function positionOf({ x, y }) {
  return [x, y];
}

/**
 * @param {Point} from
 * @param {Point} to
 */
export function distance([fromX, fromY], [toX, toY]) {
  return Math.hypot(toX - fromX, toY - fromY);
}

/**
 * Returns the point after the displacement that leads from `from` to `to`.
 * @param {Point} point
 * @param {Point} from
 * @param {Point} to
 * @returns {Point}
 */
export function translate([x, y], [fromX, fromY], [toX, toY]) {
  return [x + toX - fromX, y + toY - fromY];
}

/**
 * Returns the mean of the points.
 * @param {Point[]} points
 * @returns {Point}
 */
export function centroid(points) {
  const sumX = points.reduce((sum, [x]) => sum + x, 0);
  const sumY = points.reduce((sum, [, y]) => sum + y, 0);
  return [sumX / points.length, sumY / points.length];
}

/**
 * Returns how many items pass the test, by binary search. The items that pass must come first.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => boolean} passes
 */
export function countWhile(items, passes) {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (passes(items[middle])) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}
