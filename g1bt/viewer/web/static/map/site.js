// Draws the parts of the floor plan that are measured in metres: the ground and the grid.

/** @import { Point, Raster, Site } from "../page_data.js" */
/** @import { Viewport } from "./viewport.js" */

import { createSvg, remToPx } from "../dom.js";
import { toDegrees } from "../math.js";

const EMPTY_SITE_RADIUS_M = 3;
/** Three corners, and the first one again. */
const MIN_ROOM_POINTS = 4;

const MIN_GRID_SPACING_M = 0.1;
const MIN_GRID_SPACING_REM = 2.5;
const TWO_TO_FIVE = 2.5;
/** Multiplying by these in turn gives the round numbers 1, 2, 5, 10, 20, 50 and so on. */
const GRID_SPACING_FACTORS = [2, TWO_TO_FIVE, 2];

/** @type {Site} */
export const EMPTY_SITE = {
  bounds: [-EMPTY_SITE_RADIUS_M, -EMPTY_SITE_RADIUS_M, EMPTY_SITE_RADIUS_M, EMPTY_SITE_RADIUS_M],
  walls: [],
  furniture: [],
  zones: [],
  paths: [],
  places: [],
};

/**
 * Returns the SVG path data of a line through the points.
 * @param {Point[]} points
 */
export function polylinePath(points) {
  if (points.length === 0) {
    return "";
  }
  return `M${points.map(([x, y]) => `${x} ${y}`).join(",")}`;
}

/**
 * Returns the elements that never change for a site, from the lowest to the topmost.
 * @param {Site} site
 */
export function createGround(site) {
  const rasters = site.raster ? [createRaster(site.raster)] : [];
  const rooms = site.walls.filter(isRoom).map((wall) => createSvg("path", { class: "room", d: polylinePath(wall) }));
  const furniture = site.furniture.map((polygon) => createPolygon("furniture", polygon));
  const zones = site.zones.map(({ kind, polygon }) => createPolygon(kind, polygon));
  const paths = createSvg("path", { class: "ways", d: site.paths.map(polylinePath).join("") });
  const walls = createSvg("path", {
    class: "walls",
    d: site.walls.map(polylinePath).join(""),
    "stroke-width": site.wall_thickness ?? 0,
  });
  return [...rasters, ...rooms, ...furniture, ...zones, paths, walls];
}

/**
 * Returns the smallest round number of metres at which grid lines are not crowded.
 * @param {Viewport} viewport
 */
export function gridSpacingM(viewport) {
  const minSpacingPx = remToPx(MIN_GRID_SPACING_REM);
  let spacingM = MIN_GRID_SPACING_M;
  for (let step = 0; spacingM * viewport.scale < minSpacingPx; step++) {
    spacingM *= GRID_SPACING_FACTORS[step % GRID_SPACING_FACTORS.length];
  }
  return spacingM;
}

/**
 * Returns the SVG path data of the grid lines that are in view.
 * @param {Viewport} viewport
 * @param {number} spacingM
 */
export function gridPath(viewport, spacingM) {
  const [left, top] = viewport.toMetres([0, 0]);
  const [right, bottom] = viewport.toMetres([viewport.widthPx, viewport.heightPx]);
  let path = "";
  for (let column = Math.ceil(left / spacingM); column * spacingM < right; column++) {
    path += `M${column * spacingM} ${bottom}V${top}`;
  }
  for (let row = Math.ceil(bottom / spacingM); row * spacingM < top; row++) {
    path += `M${left} ${row * spacingM}H${right}`;
  }
  return path;
}

/** @param {Raster} raster */
function createRaster({ uri, x, y, yaw, width, height }) {
  // A picture's rows go down, and the map's y goes up.
  const transform = `translate(${x} ${y}) rotate(${toDegrees(yaw)}) scale(1 -1)`;
  return createSvg("image", { href: uri, y: -height, width, height, transform, preserveAspectRatio: "none" });
}

/**
 * @param {string} className
 * @param {Point[]} corners
 */
function createPolygon(className, corners) {
  return createSvg("path", { class: className, d: `${polylinePath(corners)}z` });
}

/**
 * Returns whether a wall ends where it began.
 * @param {Point[]} wall
 */
function isRoom(wall) {
  if (wall.length < MIN_ROOM_POINTS) {
    return false;
  }
  const [firstX, firstY] = wall[0];
  const [lastX, lastY] = wall[wall.length - 1];
  return firstX === lastX && firstY === lastY;
}
