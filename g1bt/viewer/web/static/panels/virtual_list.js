// A list of any length, of which only the rows in view exist. Rows are reused, so a click never loses its row.

import { createHtml, remToPx, watchUserScrolling } from "../dom.js";
import { clamp } from "../math.js";

/** This many rows exist beyond each end of the view. */
const OVERSCAN_ROWS = 2;

/**
 * @typedef {object} RowRenderer
 * @property {() => HTMLElement} createRow Returns an empty row.
 * @property {(row: HTMLElement, position: number) => void} fillRow Makes a row show the item at that position.
 */

export class VirtualList {
  #element;
  #renderer;
  #isUserScrolling;
  /** It is as high as all the items together, which gives the scroll bar its size. */
  #content = createHtml("div");
  /** @type {HTMLElement[]} */
  #rows = [];
  /** It is 0 until the browser has laid the list out. */
  #rowHeightPx = 0;
  #itemCount = 0;
  #currentPosition = -1;

  /**
   * @param {HTMLElement} element It scrolls, and its CSS property `--row` is the height of a row in rem.
   * @param {RowRenderer} renderer
   */
  constructor(element, renderer) {
    this.#element = element;
    this.#renderer = renderer;
    this.#isUserScrolling = watchUserScrolling(element);
    element.append(this.#content);
    element.addEventListener("scroll", () => this.#draw());
    new ResizeObserver(() => this.#onResize()).observe(element);
  }

  /**
   * Draws the list, and keeps the current item in view unless the user is reading elsewhere.
   * @param {number} itemCount
   * @param {number} currentPosition It is -1 if no item is current.
   * @param {{forceScroll?: boolean}} options With `forceScroll`, it scrolls even while the user is reading.
   */
  show(itemCount, currentPosition, { forceScroll = false } = {}) {
    this.#itemCount = itemCount;
    this.#currentPosition = currentPosition;
    if (!this.#rowHeightPx) {
      return;
    }
    this.#content.style.height = `${itemCount * this.#rowHeightPx}px`;
    const mayScroll = forceScroll || !this.#isUserScrolling();
    if (currentPosition >= 0 && mayScroll) {
      this.#scrollTo(currentPosition);
    }
    this.#draw();
  }

  #onResize() {
    const rowHeightRem = Number(getComputedStyle(this.#element).getPropertyValue("--row"));
    this.#rowHeightPx = Math.round(remToPx(rowHeightRem));
    this.show(this.#itemCount, this.#currentPosition);
  }

  /**
   * Centres an item, unless it is in view with a row to spare on each side.
   * @param {number} position
   */
  #scrollTo(position) {
    const rowHeightPx = this.#rowHeightPx;
    const viewHeightPx = this.#element.clientHeight;
    const topPx = position * rowHeightPx - this.#element.scrollTop;
    if (topPx < rowHeightPx || topPx > viewHeightPx - 2 * rowHeightPx) {
      const rowsAbove = Math.floor((viewHeightPx / rowHeightPx - 1) / 2);
      this.#element.scrollTop = (position - rowsAbove) * rowHeightPx;
    }
  }

  #draw() {
    const rowHeightPx = this.#rowHeightPx;
    const firstPosition = Math.max(0, Math.floor(this.#element.scrollTop / rowHeightPx) - OVERSCAN_ROWS);
    // One more than fit, because the rows at both edges may be partly in view.
    const rowsInView = Math.ceil(this.#element.clientHeight / rowHeightPx) + 1;
    this.#setRowCount(clamp(this.#itemCount - firstPosition, 0, rowsInView + 2 * OVERSCAN_ROWS));
    for (const [offset, row] of this.#rows.entries()) {
      const position = firstPosition + offset;
      row.style.top = `${position * rowHeightPx}px`;
      row.style.height = `${rowHeightPx}px`;
      this.#renderer.fillRow(row, position);
    }
  }

  /** @param {number} rowCount */
  #setRowCount(rowCount) {
    while (this.#rows.length < rowCount) {
      const row = this.#renderer.createRow();
      this.#rows.push(row);
      this.#content.append(row);
    }
    while (this.#rows.length > rowCount) {
      this.#rows.pop()?.remove();
    }
  }
}
