// The open question, with its countdown. The keys 1 to 9 choose its options.

/** @import { SendCommand } from "../connection.js" */
/** @import { Moment } from "../timeline.js" */

import { createHtml, find, findAll, findAs, setText, setVisible, whenChanged } from "../dom.js";

const OPTION_KEYS = [..."123456789"];

/**
 * @typedef {object} QuestionForm
 * @property {string | null} text Null if no question is open.
 * @property {string[]} options
 * @property {boolean} canAnswer
 * @property {number | undefined} askedAt Tells two questions with the same words apart.
 */

export class QuestionPanel {
  element = find("#question");

  #input = findAs("#answer", HTMLInputElement);
  #showForm = whenChanged((/** @type {QuestionForm} */ form) => this.#drawForm(form));
  /** @type {number | undefined} It goes with the answer, so that a late answer fits no later question. */
  #askedAt;
  #sendCommand;

  /** @param {SendCommand} sendCommand */
  constructor(sendCommand) {
    this.#sendCommand = sendCommand;
    find("#reply").onsubmit = (event) => {
      event.preventDefault();
      this.#answer(this.#input.value);
    };
    addEventListener("keydown", (event) => this.#onKeyDown(event));
  }

  /**
   * @param {Moment | null} moment Null outside any run.
   * @param {boolean} canAnswer
   */
  show(moment, canAnswer) {
    const question = moment?.scene.question;
    this.#askedAt = moment?.asked;
    this.#showForm({
      text: question?.text ?? null,
      options: question?.options ?? [],
      canAnswer,
      askedAt: this.#askedAt,
    });
    const secondsLeft = question?.left ?? null;
    setText(find("#left"), secondsLeft === null ? "" : `${secondsLeft} s left`);
  }

  /** @param {string} text */
  #answer(text) {
    this.#sendCommand("answer", { text, asked: this.#askedAt });
  }

  /** @param {KeyboardEvent} event */
  #onKeyDown(event) {
    const isTyping = event.target instanceof Element && event.target.closest("input, textarea, select") !== null;
    const hasModifier = event.ctrlKey || event.altKey || event.metaKey;
    // Older browsers lack checkVisibility.
    const isHidden = this.element.checkVisibility?.() === false;
    if (isTyping || hasModifier || isHidden || event.repeat || !OPTION_KEYS.includes(event.key)) {
      return;
    }
    findAll("#options button").at(OPTION_KEYS.indexOf(event.key))?.click();
  }

  /** @param {QuestionForm} form */
  #drawForm({ text, options, canAnswer }) {
    const isOpen = text !== null;
    const hasOptions = options.length > 0;
    setVisible(this.element, isOpen);
    setText(find("#asked"), text ?? "");
    find("#options").replaceChildren(...options.map((option, index) => this.#createOption(option, index, canAnswer)));
    setVisible(find("#reply"), canAnswer && !hasOptions);
    this.#input.value = "";
    if (isOpen && canAnswer) {
      // No option gets the focus, because a Space that was meant for Pause must not let the robot walk.
      const focused = hasOptions ? this.element : this.#input;
      focused.focus({ preventScroll: true });
    }
  }

  /**
   * @param {string} option
   * @param {number} index
   * @param {boolean} canAnswer
   */
  #createOption(option, index, canAnswer) {
    const button = createHtml("button", { className: "primary", disabled: !canAnswer }, option);
    button.onclick = () => this.#answer(option);
    if (index < OPTION_KEYS.length) {
      button.setAttribute("aria-keyshortcuts", OPTION_KEYS[index]);
    }
    return button;
  }
}
