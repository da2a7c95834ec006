// Starts the page of one run. A recorded run is in the document, and a live one comes from the server piece by piece.

/** @import { RecordedRun, RunUpdate } from "./page_data.js" */

import { RunConnection } from "./connection.js";
import { find } from "./dom.js";
import { hideErrorOnClick, OTHER_WAYS_TO_STOP, showError } from "./error_banner.js";
import { messageOf } from "./format.js";
import { showStatus } from "./panels/status_line.js";
import { RunPage } from "./run_page.js";

function main() {
  addEventListener("error", ({ error }) => {
    if (error) {
      showError(`This run cannot be shown; is its record damaged? (${messageOf(error)})`);
    }
  });
  hideErrorOnClick();

  /** @type {RecordedRun | null} */
  const recorded = JSON.parse(find("#page-data").textContent);
  if (recorded) {
    new RunPage(recorded.run, null).update(recorded);
  } else {
    followLiveRun();
  }
}

async function followLiveRun() {
  const connection = new RunConnection();
  /** @type {RunPage | undefined} */
  let page;

  /** @param {RunUpdate} update */
  const onUpdate = (update) => {
    if (update.run) {
      page ??= new RunPage(update.run, connection);
    }
    page?.update(update);
  };
  const onLost = () => showStatus({ tone: "bad", headline: "No connection to the run", detail: OTHER_WAYS_TO_STOP });

  try {
    await connection.follow(onUpdate, onLost);
  } catch (error) {
    // A page that has stopped following must not go on looking live.
    showStatus({ tone: "bad", headline: "The page has stopped; reload it", detail: messageOf(error) });
  }
}

main();
