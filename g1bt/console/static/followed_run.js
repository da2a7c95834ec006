// The latest run, followed as it goes on: its timeline, photos and sound, its last events, and its outcome.

/** @import { LogLine, Photo, RunEnd, RunUpdate, SummaryRow } from "../../viewer/web/static/page_data.js" */
/** @import { Run } from "./api_data.js" */

import { createHtml, find, findAs, setText } from "../../viewer/web/static/dom.js";
import { formatShortClock } from "../../viewer/web/static/format.js";
import { MAX_PHOTOS } from "../../viewer/web/static/map/photos.js";
import { SoundPlayer } from "../../viewer/web/static/map/sound.js";
import { showOutcome } from "../../viewer/web/static/panels/outcome.js";
import { Timeline } from "../../viewer/web/static/timeline.js";
import { connectToRun, runUrl } from "./api.js";

const LATEST_EVENT_COUNT = 4;
/** @type {SummaryRow["kind"][]} The map shows the pose, and the history has the record. */
const OMITTED_SUMMARY_ROWS = ["pose", "record"];

/**
 * @typedef {object} RunListener
 * @property {() => void} onStart Called once, when `timeline` has been created.
 * @property {(update: RunUpdate) => void} onUpdate Called after each update has gone into `timeline`.
 */

export class FollowedRun {
  /** @type {Timeline | null} Null until the run has started. */
  timeline = null;
  /** @type {SoundPlayer | null} Only a simulated run has one. */
  soundPlayer = null;
  /** @type {Photo[]} */
  photos = [];

  #connection;
  #listener;

  /**
   * @param {Run} run
   * @param {RunListener} listener
   */
  constructor(run, listener) {
    this.id = run.id;
    this.#connection = connectToRun(run.id);
    this.#listener = listener;
    setText(find("#current h3"), run.title);
    findAs("#details", HTMLAnchorElement).href = runUrl(run.id, "page");
    // A lost connection is reported by the polling of the console's state.
    const onLost = () => {};
    this.#connection.follow((update) => this.#onUpdate(update), onLost);
  }

  close() {
    this.#connection.close();
    this.soundPlayer?.stop();
    find("#latest").replaceChildren();
  }

  /** @param {RunUpdate} update */
  #onUpdate(update) {
    if (!this.timeline && update.run) {
      this.timeline = new Timeline(update.run);
      this.soundPlayer = update.run.simulated ? new SoundPlayer(this.#connection, find("#sound")) : null;
      this.#listener.onStart();
    }
    this.timeline?.extend(update);
    this.photos = [...this.photos, ...update.photos].slice(-MAX_PHOTOS);
    addLatestEvents(update.lines);
    if (update.end) {
      showShortOutcome(update.end);
    }
    this.#listener.onUpdate(update);
  }
}

/** @param {LogLine[]} lines */
function addLatestEvents(lines) {
  const list = find("#latest");
  for (const [time, , text] of lines.slice(-LATEST_EVENT_COUNT)) {
    list.append(createHtml("li", {}, `${formatShortClock(time)}  ${text}`));
  }
  while (list.children.length > LATEST_EVENT_COUNT) {
    list.firstChild?.remove();
  }
}

/** @param {RunEnd} end */
function showShortOutcome(end) {
  const rows = end.rows.filter(({ kind }) => !OMITTED_SUMMARY_ROWS.includes(kind));
  showOutcome(find("#outcome"), { ...end, rows });
}
