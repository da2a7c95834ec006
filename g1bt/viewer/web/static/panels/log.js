// The run's events, in the terminal's words. Once the run has ended, a click on an event goes to its time.

/** @import { LogLine, RunUpdate } from "../page_data.js" */
/** @import { Moment } from "../timeline.js" */

import { createHtml, find, remToPx, setText, watchUserScrolling } from "../dom.js";
import { formatClock } from "../format.js";
import { countWhile } from "../math.js";

const BOTTOM_MARGIN_REM = 0.5;

export class EventLog {
  #list = find("#log");
  #isUserScrolling = watchUserScrolling(this.#list);
  /** @type {{time: number, item: HTMLElement}[]} */
  #events = [];
  /** How many of the events have happened by the time that is shown. The others are greyed out. */
  #pastCount = 0;

  /** @param {(time: number) => void} onSelect */
  constructor(onSelect) {
    this.#list.onclick = ({ target }) => {
      const item = target instanceof Element ? target.closest("li") : null;
      if (item) {
        onSelect(Number(item.dataset.time));
      }
    };
    new ResizeObserver(() => this.#scrollToLatest()).observe(this.#list);
  }

  /**
   * Adds the new events, and removes the old ones that the server has dropped.
   * @param {RunUpdate} update
   */
  extend({ lines, told, dropped, end }) {
    this.#list.classList.toggle("seekable", end !== null);
    for (const line of lines) {
      this.#append(line);
    }
    const excessCount = this.#events.length - (told - dropped);
    for (const { item } of this.#events.splice(0, excessCount)) {
      item.remove();
    }
    this.#pastCount = Math.max(0, this.#pastCount - excessCount);
    setText(find("#dropped"), dropped > 0 ? `the first ${dropped.toLocaleString("en")} are only in the record` : "");
  }

  /** @param {Moment} moment */
  show({ time }) {
    const pastCount = countWhile(this.#events, (event) => event.time <= time);
    if (pastCount === this.#pastCount) {
      return;
    }
    const changed = this.#events.slice(Math.min(pastCount, this.#pastCount), Math.max(pastCount, this.#pastCount));
    for (const event of changed) {
      event.item.classList.toggle("ahead", event.time > time);
    }
    this.#pastCount = pastCount;
    this.#scrollToLatest();
  }

  /** @param {LogLine} line */
  #append([time, kind, text]) {
    const item = createHtml("li", { className: "ahead" });
    item.dataset.time = String(time);
    item.dataset.kind = kind;
    item.append(createHtml("time", {}, formatClock(time)), createHtml("span", {}, text));
    this.#list.append(item);
    this.#events.push({ time, item });
  }

  #scrollToLatest() {
    if (this.#isUserScrolling()) {
      return;
    }
    if (this.#pastCount === 0) {
      this.#list.scrollTop = 0;
      return;
    }
    const { item } = this.#events[this.#pastCount - 1];
    const bottomPx = item.offsetTop + item.offsetHeight + remToPx(BOTTOM_MARGIN_REM);
    this.#list.scrollTop = bottomPx - this.#list.clientHeight;
  }
}
