// One signal: its current value, and a plot over time. A live run shows its last minutes, and an ended run all of it.

/** @import { Moment, Timeline, TimelineFrame } from "../timeline.js" */

import { createSvg, find, findAll, findAs, setText } from "../dom.js";
import { formatPercent, formatShortClock } from "../format.js";
import { countWhile } from "../math.js";

const MAX_LIVE_SPAN_S = 300;
const MIN_LIVE_SPAN_S = 60;
const MIN_ENDED_SPAN_S = 1;
const LOW_BATTERY_PERCENT = 20;

// In the units of the SVG, which is stretched to fill its card. The margins keep the line's width in view.
const WIDTH = 400;
const HEIGHT = 100;
const TOP = -4;
const BOTTOM = 102;

/**
 * @typedef {object} PlotOptions
 * @property {"battery" | "speed"} signal
 * @property {number} fullScale The value at the top of the plot, unless the signal goes higher.
 * @property {(value: number) => string} format
 * @property {number} [lowBelow] The card turns red below this value.
 */

/** @typedef {{x: number, sum: number, count: number}} Column The samples that fall on one unit of the width. */

/** @type {PlotOptions} */
export const BATTERY_PLOT = { signal: "battery", fullScale: 100, format: formatPercent, lowBelow: LOW_BATTERY_PERCENT };

/** @type {PlotOptions} */
export const SPEED_PLOT = { signal: "speed", fullScale: 0.6, format: (speed) => `${speed.toFixed(2)} m/s` };

export class Plot {
  #card;
  #options;
  #area = createSvg("path", { class: "area" });
  #line = createSvg("path", { class: "line" });
  #cursor = createSvg("path", { class: "cursor" });
  /** Once the whole of an ended run is drawn, only the cursor moves. */
  #isComplete = false;

  /**
   * @param {HTMLElement} card
   * @param {PlotOptions} options
   */
  constructor(card, options) {
    this.#card = card;
    this.#options = options;
    const svg = findAs("svg", SVGElement, card);
    svg.setAttribute("viewBox", `0 ${TOP} ${WIDTH} ${BOTTOM - TOP}`);
    svg.setAttribute("preserveAspectRatio", "none");
    svg.append(this.#area, this.#line, this.#cursor);
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show(moment, { frames, duration, end }) {
    this.#showValue(moment.signals[this.#options.signal]);

    const startS = end ? 0 : Math.max(0, duration - MAX_LIVE_SPAN_S);
    const spanS = Math.max(duration - startS, end ? MIN_ENDED_SPAN_S : MIN_LIVE_SPAN_S);
    /** @param {number} time */
    const timeToX = (time) => ((time - startS) / spanS) * WIDTH;

    const [startLabel, endLabel] = findAll("time", this.#card);
    setText(startLabel, formatShortClock(startS));
    setText(endLabel, formatShortClock(startS + spanS));
    if (!this.#isComplete) {
      const firstInView = countWhile(frames, (frame) => frame.t < startS);
      this.#drawCurves(this.#curvesOf(frames.slice(firstInView), timeToX));
    }
    this.#isComplete = end !== null;
    this.#cursor.setAttribute("d", end ? `M${timeToX(moment.time)} ${TOP}V${BOTTOM}` : "");
  }

  /** @param {number | null} value */
  #showValue(value) {
    const { format, lowBelow = -Infinity } = this.#options;
    setText(find("output", this.#card), value === null ? "–" : format(value));
    this.#card.classList.toggle("low", value !== null && value < lowBelow);
  }

  /**
   * Returns the signal as columns, with a new curve after each time that it had no value.
   * @param {TimelineFrame[]} frames
   * @param {(time: number) => number} timeToX
   */
  #curvesOf(frames, timeToX) {
    /** @type {Column[][]} */
    const curves = [];
    /** @type {Column[] | null} */
    let curve = null;
    for (const { t, signals } of frames) {
      const value = signals[this.#options.signal];
      if (value === null) {
        curve = null;
        continue;
      }
      if (!curve) {
        curve = [];
        curves.push(curve);
      }
      const x = Math.round(timeToX(t));
      const column = curve.at(-1);
      if (column?.x === x) {
        column.sum += value;
        column.count += 1;
      } else {
        curve.push({ x, sum: value, count: 1 });
      }
    }
    return curves;
  }

  /** @param {Column[][]} curves */
  #drawCurves(curves) {
    const fullScale = Math.max(this.#options.fullScale, ...curves.flat().map(meanOf));
    /** @param {Column} column */
    const toCoordinates = (column) => `${column.x} ${(HEIGHT - (HEIGHT * meanOf(column)) / fullScale).toFixed(1)}`;
    let linePath = "";
    let areaPath = "";
    for (const curve of curves) {
      const coordinates = curve.map(toCoordinates).join(",");
      linePath += `M${coordinates}`;
      areaPath += `M${curve[0].x} ${HEIGHT},${coordinates}V${HEIGHT}z`;
    }
    this.#line.setAttribute("d", linePath);
    this.#area.setAttribute("d", areaPath);
  }
}

/** @param {Column} column */
function meanOf({ sum, count }) {
  return sum / count;
}
