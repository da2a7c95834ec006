// Starts the console: it creates the views, switches between them, and keeps them up to date.

/** @import { ConsoleState } from "./api_data.js" */
/** @import { ViewName } from "./navigation.js" */

import { createHtml, find } from "../../viewer/web/static/dom.js";
import { hideErrorOnClick, showUndelivered } from "../../viewer/web/static/error_banner.js";
import { sleep } from "../../viewer/web/static/http.js";
import { api } from "./api.js";
import { closeDialog, showDialog } from "./dialog.js";
import { EditorView } from "./editor/view.js";
import { HistoryView } from "./history.js";
import { HomeView } from "./home.js";
import { MapPanel } from "./map_panel.js";
import { showViewInAddress } from "./navigation.js";
import { SchedulesView } from "./schedules.js";
import { onClick, reportErrors } from "./widgets.js";

// The state is polled and not streamed. A browser has six connections to a server, and six open tabs must leave one
// for Stop.
const STATE_POLL_PERIOD_MS = 400;

/**
 * @typedef {object} View
 * @property {() => Promise<void>} open Called when the view comes into sight.
 * @property {(state: ConsoleState) => void} update Called with each state, whichever view is shown.
 */

function main() {
  const map = new MapPanel();
  const home = new HomeView(map);
  /** @type {Record<ViewName, View>} */
  const views = { home, history: new HistoryView(map), schedules: new SchedulesView(home), edit: new EditorView(map) };
  const openView = () => reportErrors(() => views[showViewInAddress()].open());

  addEventListener("hashchange", openView);
  hideErrorOnClick();
  find("#stop").onclick = stopRobot;
  onClick(find("#invite"), showGuestLink);
  openView();
  pollState(Object.values(views), (error) => home.showConnectionLost(error));
}

async function stopRobot() {
  closeDialog();
  try {
    await api.stopRobot();
  } catch (error) {
    showUndelivered("Stop", error);
  }
}

async function showGuestLink() {
  const { link, qr } = await api.guestLink();
  showDialog({
    title: "Guest link",
    note: "A guest can watch, answer, pause and stop.",
    extras: [createHtml("img", { src: qr, alt: "The link as a QR code" }), createHtml("small", {}, link)],
    acceptLabel: "Done",
  });
}

/**
 * @param {View[]} views
 * @param {(error: unknown) => void} onFailure
 */
async function pollState(views, onFailure) {
  while (true) {
    try {
      const state = await api.state();
      for (const view of views) {
        view.update(state);
      }
    } catch (error) {
      onFailure(error);
    }
    await sleep(STATE_POLL_PERIOD_MS);
  }
}

main();
