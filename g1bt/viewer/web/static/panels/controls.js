// The operator's buttons, the open question, and the simulator's controls. A recorded run shows only the question.

/** @import { RunConnection } from "../connection.js" */
/** @import { Point } from "../page_data.js" */
/** @import { Moment, Timeline } from "../timeline.js" */

import { createHtml, find, findAs, findSvg, setPressed, setText, setVisible } from "../dom.js";
import { hideError, showUndelivered } from "../error_banner.js";
import { formatPercent } from "../format.js";
import { QuestionPanel } from "../map/question.js";
import { PauseButton } from "./pause_button.js";

// biome-ignore lint/style/noMagicNumbers: the list's name says what they are.
const PACES = [1, 3, 10, 30];
/** After the user has set the battery, the robot needs a moment to report the new charge. */
const CHARGE_REPORT_DELAY_MS = 1500;

export class Controls {
  /** @type {number | null} How many times faster than real time the simulation runs. */
  pace = null;

  #isSimulated;
  #connection;
  #isLive = false;
  #question = new QuestionPanel((action, fields) => this.send(action, fields));
  #pauseButton = new PauseButton((action) => this.send(action));
  #paceButtons = PACES.map((pace) => ({ pace, button: this.#addPaceButton(pace) }));
  #chargeSlider = findAs("#charge", HTMLInputElement);
  /** Until this time the slider shows the user's choice, and not the robot's report. */
  #chargeEditedUntil = -Infinity;

  /**
   * @param {boolean} isSimulated
   * @param {RunConnection | null} connection Null for a recorded run.
   */
  constructor(isSimulated, connection) {
    this.#isSimulated = isSimulated;
    this.#connection = connection;
    find("#stop").onclick = () => this.send("stop");
    this.#connectChargeSlider();
  }

  /**
   * Sends a command if the run is going on, and says so if it does not get through.
   * @param {string} action
   * @param {object} fields
   */
  async send(action, fields = {}) {
    if (!this.#isLive || !this.#connection) {
      return;
    }
    try {
      await this.#connection.send(action, fields);
      hideError();
    } catch (error) {
      showUndelivered(`“${action}”`, error);
    }
  }

  /** @param {Point} point */
  dropObstacle([x, y]) {
    if (!this.#isSimulated) {
      return;
    }
    const duration = findAs("#stays", HTMLSelectElement).value;
    const isPermanent = duration === "";
    this.send("obstacle", { x, y, seconds: isPermanent ? null : Number(duration) });
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show(moment, timeline) {
    this.#isLive = !timeline.end;
    const isLiveSimulation = this.#isLive && this.#isSimulated;
    setVisible(find("#controls"), this.#isLive);
    setVisible(find("#simulator"), isLiveSimulation);
    findSvg("#plan").classList.toggle("droppable", isLiveSimulation);
    this.#pauseButton.show(moment.scene);
    for (const { pace, button } of this.#paceButtons) {
      setPressed(button, pace === this.pace);
    }
    this.#showCharge(moment.signals.battery);
    this.#question.show(moment, this.#isLive);
  }

  /** @param {number} pace */
  #addPaceButton(pace) {
    const button = createHtml("button", { onclick: () => this.send("pace", { speed: pace }) }, `${pace}×`);
    find("#paces").append(button);
    return button;
  }

  #connectChargeSlider() {
    const slider = this.#chargeSlider;
    slider.oninput = () => {
      this.#chargeEditedUntil = Infinity;
      setText(find("#charge-shown"), formatPercent(slider.valueAsNumber));
    };
    slider.onchange = () => this.send("battery", { percent: slider.valueAsNumber });
    for (const type of ["pointerup", "keyup", "blur"]) {
      slider.addEventListener(type, () => {
        this.#chargeEditedUntil = performance.now() + CHARGE_REPORT_DELAY_MS;
      });
    }
  }

  /** @param {number | null} percent */
  #showCharge(percent) {
    const isBeingEdited = performance.now() < this.#chargeEditedUntil;
    if (percent !== null && !isBeingEdited) {
      this.#chargeSlider.value = String(percent);
      setText(find("#charge-shown"), formatPercent(percent));
    }
  }
}
