// The time slider and the Play button of a run that has ended.

import { find, findAs, setText, setVisible } from "../dom.js";
import { formatClock } from "../format.js";
import { clamp } from "../math.js";

const SLIDER_STEPS_PER_SECOND = 10;
const MS_PER_SECOND = 1000;
/** A hidden tab gets no animation frames, and playback must not leap when it is shown again. */
const MAX_FRAME_INTERVAL_MS = 200;

export class Player {
  #duration;
  #onSeek;
  #slider = findAs("#slider", HTMLInputElement);
  #playButton = find("#play");
  #rateMenu = findAs("#rate", HTMLSelectElement);
  /** @type {number | null} Null while playback is paused. */
  #animationFrame = null;

  /**
   * Starts at the end of the run.
   * @param {number} duration In seconds.
   * @param {() => void} onSeek Called whenever `time` has changed.
   */
  constructor(duration, onSeek) {
    this.time = duration;
    this.#duration = duration;
    this.#onSeek = onSeek;

    this.#slider.max = String(Math.ceil(duration * SLIDER_STEPS_PER_SECOND) / SLIDER_STEPS_PER_SECOND);
    this.#slider.value = this.#slider.max;
    this.#slider.oninput = () => this.seek(this.#slider.valueAsNumber);
    this.#playButton.onclick = () => (this.#animationFrame === null ? this.#play() : this.#pause());
    setText(find("#length"), formatClock(duration));
    setVisible(find("#player"), true);
  }

  /** @param {number} time */
  seek(time) {
    this.time = clamp(time, 0, this.#duration);
    this.#slider.value = String(time);
    this.#onSeek();
  }

  get #isAtEnd() {
    return this.time >= this.#duration;
  }

  #play() {
    if (this.#isAtEnd) {
      this.seek(0);
    }
    setText(this.#playButton, "Pause");
    this.#animationFrame = requestAnimationFrame((nowMs) => this.#advance(nowMs, nowMs));
  }

  /**
   * @param {number} previousMs
   * @param {number} nowMs
   */
  #advance(previousMs, nowMs) {
    this.#animationFrame = requestAnimationFrame((nextMs) => this.#advance(nowMs, nextMs));
    const elapsedS = Math.min(nowMs - previousMs, MAX_FRAME_INTERVAL_MS) / MS_PER_SECOND;
    this.seek(this.time + elapsedS * Number(this.#rateMenu.value));
    if (this.#isAtEnd) {
      this.#pause();
    }
  }

  #pause() {
    if (this.#animationFrame !== null) {
      cancelAnimationFrame(this.#animationFrame);
    }
    this.#animationFrame = null;
    setText(this.#playButton, "Play");
  }
}
