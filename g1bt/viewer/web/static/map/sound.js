// Plays what a simulated robot says and plays, so that a tour can be rehearsed at a desk.

/** @import { RunConnection } from "../connection.js" */
/** @import { Sound } from "../page_data.js" */
/** @import { Moment, Timeline } from "../timeline.js" */

import { setPressed } from "../dom.js";

/** A page that was opened late does not begin with a sound that is older than this. */
const MAX_SOUND_AGE_S = 5;
const CHINESE_CHARACTER = /[\u3400-\u9fff]/;
/** The codes with which speech ends when `stop` cuts it short. */
const CANCELLED_SPEECH_CODES = ["canceled", "interrupted"];

export class SoundPlayer {
  #connection;
  #isEnabled;
  /** @type {"unknown" | "audible" | "mute"} What this browser has proved to be. Once audible, it stays so. */
  #output = "unknown";
  /** @type {boolean | null} What the simulator was last told. */
  #reportedListening = null;
  /** @type {number | undefined} */
  #latestSoundTime;
  /** @type {HTMLAudioElement | null} */
  #audio = null;

  /**
   * @param {RunConnection} connection
   * @param {HTMLElement} button Turns the sound on and off.
   */
  constructor(connection, button) {
    this.#connection = connection;
    this.#isEnabled = button.getAttribute("aria-pressed") === "true";
    button.onclick = () => {
      this.#isEnabled = !this.#isEnabled;
      setPressed(button, this.#isEnabled);
      this.stop();
      this.#reportListening();
    };
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show({ sound, time }, { end }) {
    if (!end) {
      this.#reportListening();
    }
    if (sound?.t === this.#latestSoundTime) {
      return;
    }
    this.#latestSoundTime = sound?.t;
    this.stop();
    if (!sound || !this.#isEnabled || end || time - sound.t > MAX_SOUND_AGE_S) {
      return;
    }
    if (sound.clip) {
      this.#playClip(sound.clip, sound);
    } else {
      this.#speak(sound);
    }
  }

  stop() {
    window.speechSynthesis?.cancel();
    this.#audio?.pause();
    this.#audio = null;
  }

  /**
   * Plays a clip. If that fails and the clip is of speech, the browser's own voice speaks the text.
   * @param {string} clip
   * @param {Sound} sound
   */
  async #playClip(clip, sound) {
    const audio = new Audio(this.#connection.url("sound", { clip }));
    this.#audio = audio;
    try {
      await audio.play();
      this.#output = "audible";
    } catch {
      const wasStopped = audio !== this.#audio;
      if (wasStopped) {
        return;
      }
      if (sound.text) {
        this.#speak(sound);
      } else {
        this.#noteFailure();
      }
    }
  }

  /** @param {Sound} sound */
  #speak({ text, language }) {
    if (!window.speechSynthesis) {
      return;
    }
    const utterance = new SpeechSynthesisUtterance(text);
    utterance.lang = language || guessLanguage(text);
    utterance.onstart = () => {
      this.#output = "audible";
    };
    utterance.onerror = ({ error }) => {
      if (!CANCELLED_SPEECH_CODES.includes(error)) {
        this.#noteFailure();
      }
    };
    window.speechSynthesis.speak(utterance);
  }

  #noteFailure() {
    if (this.#output === "unknown") {
      this.#output = "mute";
    }
  }

  /**
   * Tells the simulator whether somebody listens, in which case it gives each sound its real seconds. It must know
   * beforehand, because at a fast pace a sound is over before it gets here. So a browser counts as listening until it
   * proves to be mute.
   */
  #reportListening() {
    const isListening = this.#isEnabled && this.#output !== "mute";
    if (isListening !== this.#reportedListening) {
      this.#connection.send("listen", { on: isListening }).catch(() => {});
    }
    this.#reportedListening = isListening;
  }
}

/** @param {string} text */
function guessLanguage(text) {
  return CHINESE_CHARACTER.test(text) ? "zh" : "en";
}
