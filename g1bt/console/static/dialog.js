// The one form in which the console asks the user for anything. It is not modal, which would put Stop out of reach.

import { createHtml, find, findAs, setText, setVisible } from "../../viewer/web/static/dom.js";
import { messageOf } from "../../viewer/web/static/format.js";

/**
 * @typedef {object} DialogField
 * @property {string} name
 * @property {string} value What it holds at first.
 * @property {string[]} [choices] With these it is a menu.
 * @property {"text" | "number"} [type]
 */

/**
 * @typedef {object} DialogOptions
 * @property {string} title
 * @property {string} [note]
 * @property {DialogField[]} [fields]
 * @property {HTMLElement[]} [extras] They are shown below the fields.
 * @property {string} acceptLabel
 * @property {(values: string[]) => unknown} [onAccept] It gets a value for each field. If it throws, the dialog stays
 * open and shows why.
 */

/** @param {DialogOptions} options */
export function showDialog({ title, note = "", fields = [], extras = [], acceptLabel, onAccept = () => {} }) {
  const inputs = fields.map(createInput);
  const labels = fields.map(({ name }, index) => createHtml("label", {}, createHtml("span", {}, name), inputs[index]));
  const acceptButton = findAs("#accept", HTMLButtonElement);
  setText(find("#sheet-title"), title);
  setText(find("#sheet-note"), note);
  setText(find("#sheet-trouble"), "");
  setText(acceptButton, acceptLabel);
  find("#fields").replaceChildren(...labels, ...extras);

  find("#cancel").onclick = closeDialog;
  find("#sheet").onkeydown = ({ key }) => {
    if (key === "Escape") {
      closeDialog();
    }
  };
  find("#sheet form").onsubmit = async (event) => {
    event.preventDefault();
    acceptButton.disabled = true;
    try {
      await onAccept(inputs.map((input) => input.value));
      closeDialog();
    } catch (error) {
      setText(find("#sheet-trouble"), messageOf(error));
    }
    acceptButton.disabled = false;
  };

  setVisible(find("#sheet"), true);
  // Cancel has the focus, so that a stray Enter does not move the robot.
  find("#cancel").focus();
}

export function closeDialog() {
  setVisible(find("#sheet"), false);
}

/** @param {DialogField} field */
function createInput({ value, choices, type = "text" }) {
  const input = choices
    ? createHtml("select", {}, ...choices.map((choice) => new Option(choice)))
    : createHtml("input", { type, step: "any" });
  input.value = value;
  input.autocapitalize = "none";
  return input;
}
