// The home view: the robot now, the run that is going on, the queue, and a button for each mission.

/** @import { RunUpdate, Site } from "../../viewer/web/static/page_data.js" */
/** @import { Moment } from "../../viewer/web/static/timeline.js" */
/** @import { ConsoleState, Mission, Run } from "./api_data.js" */
/** @import { MapPanel } from "./map_panel.js" */

import { createHtml, find, findAll, findAs, setText, setVisible, whenChanged } from "../../viewer/web/static/dom.js";
import { QuestionPanel } from "../../viewer/web/static/map/question.js";
import { showSpeech, spokenText } from "../../viewer/web/static/map/speech.js";
import { showOutcome } from "../../viewer/web/static/panels/outcome.js";
import { PauseButton } from "../../viewer/web/static/panels/pause_button.js";
import { describeMoment, showStatus } from "../../viewer/web/static/panels/status_line.js";
import { api } from "./api.js";
import { showDialog } from "./dialog.js";
import { FollowedRun } from "./followed_run.js";
import { isViewShown } from "./navigation.js";
import { changedParams, paramFields } from "./params.js";
import { describeConnectionLoss, describeRobot, showRobot } from "./robot_status.js";
import { activeRun, canBeResumed, notStartedOutcome } from "./runs.js";
import { createButton, onClick, reportErrors } from "./widgets.js";

const MOTION_WARNING = "The robot will move. Clear its way, and keep the remote in hand.";

export class HomeView {
  /** @type {Mission[]} */
  missions = [];

  #map;
  /** @type {ConsoleState | null} Null until the console has first answered. */
  #state = null;
  #isOffline = false;
  /** @type {Site | null} The site that the robot is in between runs. */
  #site = null;
  /** @type {FollowedRun | null} */
  #followed = null;
  #question = new QuestionPanel((action, fields) => this.#sendCommand(action, fields));
  #pauseButton = new PauseButton((action) => this.#sendCommand(action));
  #skipButton = findAs("#skip", HTMLButtonElement);
  #showQueue = whenChanged(drawQueue);

  /** @param {MapPanel} map */
  constructor(map) {
    this.#map = map;
    // The question moves out of the map, which another view may hide.
    document.body.append(this.#question.element);
    this.#skipButton.onclick = () => this.#sendCommand("skip");
    onClick(find("#put-back"), api.resetSimulator);
    find("#release").onclick = () => this.releaseQueue();
    for (const button of findAll(".go-home")) {
      button.onclick = () => this.#confirmMotion("Go home", api.goHome);
    }
  }

  async open() {
    const [missions, site, latestRuns] = await Promise.all([api.missions(), api.site(), api.runs(1)]);
    this.missions = missions;
    this.#site = site;
    find("#missions").replaceChildren(...missions.map((mission) => this.#createMissionItem(mission)));
    this.#offerToResume(latestRuns.at(0));
    this.#resetMap();
  }

  /** @param {ConsoleState} state */
  update(state) {
    const previous = this.#state;
    const { robot, run } = state;
    const isRunning = activeRun(state) !== null;
    this.#state = state;
    this.#isOffline = false;

    const isAnotherRun = run?.id !== this.#followed?.id;
    if (isAnotherRun) {
      this.#follow(run);
    }
    // A short run may begin and end between two states.
    const hasJustEnded = !isRunning && (isAnotherRun || activeRun(previous) !== null);
    if (hasJustEnded) {
      reportErrors(() => this.open());
    }

    showRobot(state);
    setVisible(find("#current"), isRunning);
    setVisible(find("#idle"), !isRunning);
    setVisible(find("#put-back"), robot.simulated);
    setVisible(find("#sound"), robot.simulated && isRunning);
    find("#missions").classList.toggle("busy", isRunning);
    if (run?.result && !this.#followed?.timeline) {
      showOutcome(find("#outcome"), notStartedOutcome(run, run.title));
    }
    this.#showQueue(state.queue, isRunning ? null : state.held);
    this.#draw();
  }

  /** @param {unknown} error */
  showConnectionLost(error) {
    this.#isOffline = true;
    showStatus(describeConnectionLoss(error));
  }

  releaseQueue() {
    this.#confirmMotion("Let the queue and the schedules go on", api.releaseQueue);
  }

  /** Until the console has said otherwise, the robot counts as real. */
  get #isSimulated() {
    return this.#state?.robot.simulated ?? false;
  }

  /** The timeline of the run that is going on, or null. */
  get #activeTimeline() {
    return activeRun(this.#state) ? (this.#followed?.timeline ?? null) : null;
  }

  /**
   * @param {string} action
   * @param {object} fields
   */
  #sendCommand(action, fields = {}) {
    const run = this.#state?.run;
    if (run) {
      reportErrors(() => api.commandRun(run.id, action, fields));
    }
  }

  /**
   * Starts a motion. A real robot never starts with one tap, so for that it asks first.
   * @param {string} title
   * @param {() => Promise<void>} start
   */
  #confirmMotion(title, start) {
    if (this.#isSimulated) {
      reportErrors(start);
    } else {
      showDialog({ title, note: MOTION_WARNING, acceptLabel: "Move the robot", onAccept: start });
    }
  }

  /** @param {Run | undefined} run The latest run. */
  #offerToResume(run) {
    const button = find("#go-on");
    if (!run || !canBeResumed(run) || !this.missions.some(({ name }) => name === run.mission)) {
      setVisible(button, false);
      return;
    }
    const label = `Resume “${run.title}”`;
    setText(button, label);
    button.onclick = () => this.#confirmMotion(label, () => api.continueRun(run.id));
    setVisible(button, true);
  }

  /** @param {Mission} mission */
  #createMissionItem(mission) {
    // A param without a default does not break a mission, because the dialog asks for it.
    const error = mission.problems.find(({ severity, code }) => severity === "error" && code !== "missing_param");
    const subtitle = error ? `${error.file}:${error.line}: ${error.message}` : mission.description;
    const button = createButton(
      () => this.#offerToStart(mission),
      createHtml("strong", {}, mission.title),
      createHtml("small", {}, subtitle),
    );
    button.classList.toggle("broken", error !== undefined);
    return createHtml("li", {}, button);
  }

  /** @param {Mission} mission */
  #offerToStart(mission) {
    const fields = paramFields(mission);
    const mustQueue = activeRun(this.#state) !== null;
    const startLabel = this.#isSimulated ? "Start" : "Start the robot";
    showDialog({
      title: mission.title,
      note: this.#isSimulated ? mission.description : `${mission.description} ${MOTION_WARNING}`.trimStart(),
      fields,
      acceptLabel: mustQueue ? "Add to the queue" : startLabel,
      onAccept: async (values) => {
        await api.startRun({ mission: mission.name, params: changedParams(fields, values), queue: mustQueue });
        scrollTo(0, 0);
      },
    });
  }

  /** @param {Run | null} run */
  #follow(run) {
    this.#followed?.close();
    this.#followed = null;
    setVisible(find("#outcome"), false);
    if (run) {
      this.#followed = new FollowedRun(run, {
        onStart: () => this.#resetMap(),
        onUpdate: (update) => this.#onRunUpdate(update),
      });
    }
  }

  /** @param {RunUpdate} update */
  #onRunUpdate(update) {
    if (mapShowsRobotNow()) {
      this.#map.floorPlan.photos.add(update.photos);
    }
    if (!update.more) {
      this.#draw();
    }
  }

  #resetMap() {
    if (!mapShowsRobotNow()) {
      return;
    }
    const run = this.#activeTimeline?.run;
    if (run) {
      this.#map.reset(run.site, run.nodes);
    } else {
      this.#map.reset(this.#site);
    }
    this.#map.floorPlan.photos.add(this.#followed?.photos ?? []);
    this.#draw();
  }

  #draw() {
    const state = this.#state;
    if (!state || this.#isOffline) {
      return;
    }
    const timeline = this.#activeTimeline;
    if (!timeline) {
      showStatus(describeRobot(state));
      this.#drawControls(state, null);
      showSpeech(null);
      if (mapShowsRobotNow()) {
        this.#map.showPose(state.robot.pose);
      }
      return;
    }
    const moment = timeline.latest();
    showStatus(describeMoment(moment, timeline.run.nodes));
    this.#drawControls(state, moment);
    showSpeech(isViewShown("home") ? spokenText(moment) : null);
    if (state.role === "operator") {
      this.#followed?.soundPlayer?.show(moment, timeline);
    }
    if (mapShowsRobotNow()) {
      this.#map.show(moment, timeline);
    }
  }

  /**
   * @param {ConsoleState} state
   * @param {Moment | null} moment
   */
  #drawControls(state, moment) {
    this.#pauseButton.show(moment?.scene ?? {});
    // A guest may pause, but only the operator may resume.
    const mayPress = state.role === "operator" || !this.#pauseButton.isPaused;
    setVisible(this.#pauseButton.element, activeRun(state) !== null && mayPress);
    this.#skipButton.disabled = !moment?.scene.target;
    this.#question.show(moment, moment !== null && !moment.end);
  }
}

/** Returns whether the map belongs to this view. The history and the editor fill it with other things. */
function mapShowsRobotNow() {
  return isViewShown("home") || isViewShown("schedules");
}

/**
 * @param {Run[]} queue
 * @param {string | null} holdReason Why the queue waits.
 */
function drawQueue(queue, holdReason) {
  const items = queue.map(({ id, title }) => {
    const removeButton = createButton(() => api.stopRun(id), "Remove");
    return createHtml("li", {}, title, removeButton);
  });
  find("#queue").replaceChildren(...items);
  setVisible(find("#waiting"), queue.length > 0);
  setVisible(find("#release"), holdReason !== null);
  setText(find("#held"), holdReason === null ? "" : `It waits, because ${holdReason}.`);
}
