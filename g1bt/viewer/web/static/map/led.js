// The colour of the light on the robot's head.

/** @import { Rgb } from "../page_data.js" */

/** @param {Rgb} colour */
export function isLit(colour) {
  return colour.some((channel) => channel > 0);
}

/**
 * @param {Rgb} colour
 * @param {number} [opacity]
 */
export function cssColour(colour, opacity) {
  const channels = colour.join(",");
  return opacity === undefined ? `rgb(${channels})` : `rgba(${channels},${opacity})`;
}
