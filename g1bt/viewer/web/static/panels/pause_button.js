// The button that pauses a run, and resumes it after that.

/** @import { SendCommand } from "../connection.js" */
/** @import { Scene } from "../page_data.js" */

import { find, setText } from "../dom.js";
import { isPausedByOperator } from "../run_status.js";

export class PauseButton {
  element = find("#pause");
  isPaused = false;

  /** @param {SendCommand} sendCommand */
  constructor(sendCommand) {
    this.element.onclick = () => sendCommand(this.isPaused ? "resume" : "pause");
  }

  /** @param {Scene} scene */
  show(scene) {
    this.isPaused = isPausedByOperator(scene);
    setText(this.element, this.isPaused ? "Resume" : "Pause");
    this.element.classList.toggle("primary", this.isPaused);
  }
}
