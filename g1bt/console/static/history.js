// The history view: the runs that have ended. The selected one shows its trail and its photos on the map.

/** @import { RecordedRun } from "../../viewer/web/static/page_data.js" */
/** @import { ConsoleState, Run } from "./api_data.js" */
/** @import { MapPanel } from "./map_panel.js" */

import { createHtml, find, findAll, findAs, setVisible } from "../../viewer/web/static/dom.js";
import { formatDate, formatShortClock } from "../../viewer/web/static/format.js";
import { END_STATUSES, showOutcome } from "../../viewer/web/static/panels/outcome.js";
import { Timeline } from "../../viewer/web/static/timeline.js";
import { api, runUrl } from "./api.js";
import { isViewShown } from "./navigation.js";
import { describeParams } from "./params.js";
import { endStatusOf, hasRecord, notStartedOutcome } from "./runs.js";
import { createButton, createChip, onClick, reportErrors } from "./widgets.js";

const INITIAL_RUN_LIMIT = 30;

export class HistoryView {
  #map;
  #runLimit = INITIAL_RUN_LIMIT;
  /** @type {string | undefined} */
  #selectedId;
  /** It changes whenever a run begins or ends, and the list is then fetched again. */
  #latestRunKey = "";

  /** @param {MapPanel} map */
  constructor(map) {
    this.#map = map;
    find("#runs").dataset.empty = "No run has ended yet.";
    onClick(find("#older"), () => {
      this.#runLimit *= 2;
      return this.#loadRuns();
    });
  }

  async open() {
    this.#map.reset(null);
    setVisible(find("#past"), false);
    await this.#loadRuns();
    findAll("#runs button").at(0)?.click();
  }

  /** @param {ConsoleState} state */
  update({ run }) {
    const key = `${run?.id} ${run?.state === "ended"}`;
    if (key !== this.#latestRunKey && isViewShown("history")) {
      reportErrors(() => this.#loadRuns());
    }
    this.#latestRunKey = key;
  }

  async #loadRuns() {
    const runs = await api.runs(this.#runLimit);
    const ended = runs.filter(({ state }) => state === "ended");
    find("#runs").replaceChildren(...ended.map((run) => this.#createItem(run)));
    setVisible(find("#older"), runs.length >= this.#runLimit);
    this.#markSelected();
  }

  /** @param {Run} run */
  #createItem(run) {
    const { tone, headline } = END_STATUSES[endStatusOf(run)];
    const text = createHtml("span", {}, createHtml("b", {}, run.title), createHtml("small", {}, describeRun(run)));
    const button = createButton(() => this.#select(run), createChip(headline, tone), text);
    button.dataset.id = run.id;
    return createHtml("li", {}, button);
  }

  #markSelected() {
    for (const button of findAll("#runs button")) {
      button.setAttribute("aria-current", String(button.dataset.id === this.#selectedId));
    }
  }

  /** @param {Run} run */
  async #select(run) {
    this.#selectedId = run.id;
    this.#markSelected();
    const recorded = hasRecord(run) ? await api.recordedRun(run.id) : null;
    const isStillWanted = this.#selectedId === run.id && isViewShown("history");
    if (!isStillWanted) {
      return;
    }
    const reportLink = findAs("#report", HTMLAnchorElement);
    reportLink.href = runUrl(run.id, "report");
    setVisible(reportLink, recorded !== null);
    showOutcome(find("#ending"), recorded?.end ?? notStartedOutcome(run, "It"));
    setVisible(find("#past"), true);
    scrollTo(0, 0);
    if (recorded) {
      this.#showOnMap(recorded);
    } else {
      this.#map.reset(null);
    }
  }

  /** @param {RecordedRun} recorded */
  #showOnMap(recorded) {
    const timeline = new Timeline(recorded.run);
    timeline.extend(recorded);
    this.#map.reset(recorded.run.site, recorded.run.nodes);
    this.#map.floorPlan.photos.add(recorded.photos);
    this.#map.show(timeline.latest(), timeline);
  }
}

/** @param {Run} run */
function describeRun({ started, result, by, params }) {
  const facts = [formatDate(started)];
  if (result) {
    facts.push(formatShortClock(result.duration));
  }
  if (by === "schedule") {
    facts.push("by schedule");
  }
  return [...facts, ...describeParams(params)].join(" · ");
}
