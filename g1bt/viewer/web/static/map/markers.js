// Draws the places, and the names of places and zones. They are measured in pixels, so zooming keeps their size.

/** @import { Place, Point, Site } from "../page_data.js" */
/** @import { Viewport } from "./viewport.js" */

import { createSvg, fontSizePx } from "../dom.js";
import { centroid, clamp, positionOf, toDegrees } from "../math.js";

const PLACE_RADIUS_EM = 0.34;
const HEADING_ARROW_PATH = "M.84 0 .5-.24V.24z";

const PLACE_LABEL_OFFSET_EM = 1.5;
/** A place's name goes below it, or else above it. */
const PLACE_LABEL_OFFSETS_EM = [PLACE_LABEL_OFFSET_EM, -PLACE_LABEL_OFFSET_EM];
const LABEL_HEIGHT_EM = 1.1;
const LABEL_PADDING_EM = 0.2;
/** How far the baseline of a text lies below its middle. */
const BASELINE_OFFSET_EM = 0.35;
const NARROW_CHARACTER_HALF_WIDTH_EM = 0.29;
const WIDE_CHARACTER_HALF_WIDTH_EM = 0.5;
/** The Chinese, Japanese and Korean characters begin here. */
const FIRST_WIDE_CHARACTER = "\u2e80";

/**
 * Returns the markers and the labels that are in view. A name that finds no room is left to the marker's tooltip, but
 * the target's is always written.
 * @param {Site} site
 * @param {Viewport} viewport
 * @param {string | undefined} target The name of the place that the robot walks to.
 */
export function createMarkers(site, viewport, target) {
  const emPx = fontSizePx(viewport.element);
  const layout = new LabelLayout(viewport.widthPx, emPx);
  /** @param {Point} pointPx */
  const isInView = ([x, y]) => x > -emPx && y > -emPx && x < viewport.widthPx + emPx && y < viewport.heightPx + emPx;

  // The target comes first, so that its label gets the best position.
  const places = [
    ...site.places.filter(({ name }) => name === target),
    ...site.places.filter(({ name }) => name !== target),
  ];
  const markers = [];
  for (const place of places) {
    const pointPx = viewport.toPixels(positionOf(place));
    if (isInView(pointPx)) {
      const isTarget = place.name === target;
      markers.push(createPlaceMarker(place, pointPx, emPx, isTarget));
      layout.add(place.name, pointPx, {
        offsetsEm: PLACE_LABEL_OFFSETS_EM,
        className: isTarget ? "target" : "",
        isRequired: isTarget,
      });
    }
  }
  for (const zone of site.zones) {
    const pointPx = viewport.toPixels(centroid(zone.polygon));
    if (zone.kind !== "fence" && isInView(pointPx)) {
      layout.add(zone.name, pointPx, { offsetsEm: [0], className: `of-${zone.kind}`, isRequired: false });
    }
  }
  return [...markers, ...layout.labels];
}

/**
 * @param {Place} place
 * @param {Point} pointPx
 * @param {number} emPx
 * @param {boolean} isTarget
 */
function createPlaceMarker({ name, yaw }, [x, y], emPx, isTarget) {
  const transform = `translate(${x},${y}) rotate(${-toDegrees(yaw ?? 0)}) scale(${emPx})`;
  const marker = createSvg("g", { class: isTarget ? "place target" : "place", transform });
  marker.append(createSvg("title", {}, name), createSvg("circle", { r: PLACE_RADIUS_EM }));
  if (yaw !== null) {
    marker.append(createSvg("path", { d: HEADING_ARROW_PATH }));
  }
  return marker;
}

/** Positions labels one after another, so that none covers an earlier one. */
class LabelLayout {
  /** @type {SVGElement[]} */
  labels = [];

  /** @type {{x: number, y: number, halfWidth: number}[]} The middle and the size of each label, in pixels. */
  #boxes = [];
  #viewWidthPx;
  #emPx;

  /**
   * @param {number} viewWidthPx
   * @param {number} emPx
   */
  constructor(viewWidthPx, emPx) {
    this.#viewWidthPx = viewWidthPx;
    this.#emPx = emPx;
  }

  /**
   * Adds a label at the first free offset below the point. If none is free, only a required label is added.
   * @param {string} text
   * @param {Point} pointPx
   * @param {{offsetsEm: number[], className: string, isRequired: boolean}} options
   */
  add(text, [pointX, pointY], { offsetsEm, className, isRequired }) {
    const halfWidth = estimateHalfWidthEm(text) * this.#emPx;
    const x = clamp(pointX, halfWidth, Math.max(halfWidth, this.#viewWidthPx - halfWidth));
    const candidates = offsetsEm.map((offsetEm) => ({ x, y: pointY + offsetEm * this.#emPx, halfWidth }));
    const free = candidates.find((candidate) => this.#isFree(candidate));
    if (!free && !isRequired) {
      return;
    }
    const box = free ?? candidates[0];
    this.#boxes.push(box);
    this.labels.push(createSvg("text", { class: className, x, y: box.y + BASELINE_OFFSET_EM * this.#emPx }, text));
  }

  /** @param {{x: number, y: number, halfWidth: number}} box */
  #isFree(box) {
    return this.#boxes.every((other) => {
      const isBeside = Math.abs(other.x - box.x) >= other.halfWidth + box.halfWidth;
      const isAboveOrBelow = Math.abs(other.y - box.y) >= LABEL_HEIGHT_EM * this.#emPx;
      return isBeside || isAboveOrBelow;
    });
  }
}

/** @param {string} text */
function estimateHalfWidthEm(text) {
  let halfWidthEm = LABEL_PADDING_EM;
  for (const character of text) {
    halfWidthEm += character >= FIRST_WIDE_CHARACTER ? WIDE_CHARACTER_HALF_WIDTH_EM : NARROW_CHARACTER_HALF_WIDTH_EM;
  }
  return halfWidthEm;
}
