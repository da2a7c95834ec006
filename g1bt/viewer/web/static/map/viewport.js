// Which part of the map is in view. It converts between metres and pixels, and lets the user drag and zoom.

/** @import { Bounds, Point } from "../page_data.js" */

import { find, remToPx } from "../dom.js";
import { clamp, distance, translate } from "../math.js";

const BUTTON_ZOOM_FACTOR = 1.5;
const WHEEL_ZOOM_FACTOR = 1.15;
const MIN_SCALE_PX_PER_M = 0.05;
const MAX_SCALE_PX_PER_M = 1000;
const DRAG_THRESHOLD_PX = 8;
const PRIMARY_BUTTON = 0;

const MAX_FIT_SCALE_REM_PER_M = 8;
/** The share of the view's shorter side that a fitted map leaves free. */
const FIT_MARGIN_SHARE = 0.09;
/** A fitted view shows this much beyond the bounds on every side. */
const BOUNDS_PADDING_M = 0.3;
/** Bounds that grow to include a point reach this far beyond it. */
const BOUNDS_GROWTH_M = 1;

export class Viewport {
  /** In pixels a metre. It is 0 until the browser has laid the map out. */
  scale = 0;
  widthPx = 0;
  heightPx = 0;
  /** @type {Bounds} What a fitted view shows. */
  bounds;

  /** @type {Point} */
  #centre = [0, 0];
  /** Once the user has dragged or zoomed, the view no longer fits itself to the bounds. */
  #isUserPositioned = false;
  /** @type {{startPx: Point, point: Point, isDrag: boolean} | null} */
  #press = null;
  #onChange;
  #onClick;

  /**
   * @param {SVGElement} element
   * @param {Bounds} bounds
   * @param {{onChange: () => void, onClick: (point: Point) => void}} callbacks
   */
  constructor(element, bounds, { onChange, onClick }) {
    this.element = element;
    this.bounds = bounds;
    this.#onChange = onChange;
    this.#onClick = onClick;

    new ResizeObserver(() => this.#onResize()).observe(element);
    find("#zoom-in").onclick = () => this.#zoom(BUTTON_ZOOM_FACTOR, this.#centre);
    find("#zoom-out").onclick = () => this.#zoom(1 / BUTTON_ZOOM_FACTOR, this.#centre);
    find("#zoom-fit").onclick = () => this.fit();
    element.addEventListener("wheel", (event) => this.#onWheel(event));
    element.onpointerdown = (event) => this.#onPointerDown(event);
    element.onpointermove = (event) => this.#onPointerMove(event);
    element.onpointerup = () => this.#onPointerUp();
    element.onpointercancel = () => {
      this.#press = null;
    };
  }

  get isLaidOut() {
    return this.scale > 0;
  }

  /**
   * @param {Point} point
   * @returns {Point}
   */
  toPixels([x, y]) {
    const [centreX, centreY] = this.#centre;
    return [this.widthPx / 2 + (x - centreX) * this.scale, this.heightPx / 2 - (y - centreY) * this.scale];
  }

  /**
   * @param {Point} pointPx
   * @returns {Point}
   */
  toMetres([x, y]) {
    const [centreX, centreY] = this.#centre;
    return [centreX + (x - this.widthPx / 2) / this.scale, centreY - (y - this.heightPx / 2) / this.scale];
  }

  /**
   * Returns the point of the map that is under the pointer.
   * @param {MouseEvent} event
   */
  pointUnder(event) {
    const { left, top } = this.element.getBoundingClientRect();
    return this.toMetres([event.clientX - left, event.clientY - top]);
  }

  /**
   * Grows the bounds to hold a point. A site without a floor plan may be smaller than the walk.
   * @param {Point} point
   */
  include([x, y]) {
    const [left, bottom, right, top] = this.bounds;
    const isWithinWidth = x > left - BOUNDS_PADDING_M && x < right + BOUNDS_PADDING_M;
    const isWithinHeight = y > bottom - BOUNDS_PADDING_M && y < top + BOUNDS_PADDING_M;
    if (isWithinWidth && isWithinHeight) {
      return;
    }
    this.bounds = [
      Math.min(left, x - BOUNDS_GROWTH_M),
      Math.min(bottom, y - BOUNDS_GROWTH_M),
      Math.max(right, x + BOUNDS_GROWTH_M),
      Math.max(top, y + BOUNDS_GROWTH_M),
    ];
    if (this.isLaidOut && !this.#isUserPositioned) {
      this.fit();
    }
  }

  /** Shows all that is within the bounds. */
  fit() {
    const [left, bottom, right, top] = this.bounds;
    const marginPx = Math.min(this.widthPx, this.heightPx) * FIT_MARGIN_SHARE;
    const scaleForWidth = (this.widthPx - marginPx) / (right - left + 2 * BOUNDS_PADDING_M);
    const scaleForHeight = (this.heightPx - marginPx) / (top - bottom + 2 * BOUNDS_PADDING_M);
    const scale = Math.min(scaleForWidth, scaleForHeight, remToPx(MAX_FIT_SCALE_REM_PER_M));
    this.#setView([(left + right) / 2, (bottom + top) / 2], scale, { byUser: false });
  }

  /**
   * @param {number} factor
   * @param {Point} anchor The point that stays where it is on the screen.
   */
  #zoom(factor, [anchorX, anchorY]) {
    const [centreX, centreY] = this.#centre;
    const scale = clamp(this.scale * factor, MIN_SCALE_PX_PER_M, MAX_SCALE_PX_PER_M);
    const ratio = this.scale / scale;
    /** @type {Point} */
    const centre = [anchorX + (centreX - anchorX) * ratio, anchorY + (centreY - anchorY) * ratio];
    this.#setView(centre, scale, { byUser: true });
  }

  /**
   * @param {Point} centre
   * @param {number} scale
   * @param {{byUser: boolean}} options
   */
  #setView(centre, scale, { byUser }) {
    this.#centre = centre;
    this.scale = scale;
    this.#isUserPositioned = byUser;
    this.element.classList.toggle("steered", byUser);
    if (this.isLaidOut) {
      this.#onChange();
    }
  }

  #onResize() {
    const { width, height } = this.element.getBoundingClientRect();
    const isHidden = width === 0;
    if (isHidden) {
      return;
    }
    this.widthPx = width;
    this.heightPx = height;
    if (this.#isUserPositioned) {
      this.#onChange();
    } else {
      this.fit();
    }
  }

  /** @param {WheelEvent} event */
  #onWheel(event) {
    event.preventDefault();
    const factor = event.deltaY < 0 ? WHEEL_ZOOM_FACTOR : 1 / WHEEL_ZOOM_FACTOR;
    this.#zoom(factor, this.pointUnder(event));
  }

  /** @param {PointerEvent} event */
  #onPointerDown(event) {
    if (event.button === PRIMARY_BUTTON) {
      this.#press = { startPx: [event.clientX, event.clientY], point: this.pointUnder(event), isDrag: false };
    } else {
      this.#press = null;
    }
    this.element.setPointerCapture(event.pointerId);
  }

  /** @param {PointerEvent} event */
  #onPointerMove(event) {
    const press = this.#press;
    if (!press) {
      return;
    }
    press.isDrag ||= distance(press.startPx, [event.clientX, event.clientY]) > DRAG_THRESHOLD_PX;
    if (press.isDrag) {
      // The point that was pressed stays under the pointer.
      const centre = translate(this.#centre, this.pointUnder(event), press.point);
      this.#setView(centre, this.scale, { byUser: true });
    }
  }

  #onPointerUp() {
    if (this.#press && !this.#press.isDrag) {
      this.#onClick(this.#press.point);
    }
    this.#press = null;
  }
}
