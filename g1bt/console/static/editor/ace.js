// The Ace text editor, and the files that are open in it.

/** @import { Problem, StoredFile } from "../api_data.js" */

import { createHtml } from "../../../viewer/web/static/dom.js";
import { aceUrl } from "../api.js";

const LINE_BREAK = /\r\n|\r|\n/;

/**
 * Loads Ace, which is large and is therefore fetched only when it is needed, and returns an editor.
 * @param {string} elementId
 * @param {() => void} onSaveKey
 */
export async function loadAceEditor(elementId, onSaveKey) {
  await new Promise((resolve, reject) => {
    const script = createHtml("script", { src: aceUrl() });
    script.onload = resolve;
    script.onerror = () => reject(new Error("The editor did not load."));
    document.head.append(script);
  });
  const editor = window.ace.edit(elementId, { showPrintMargin: false, fontSize: "0.95rem" });
  editor.commands.addCommand({ name: "save", bindKey: { win: "Ctrl-S", mac: "Command-S" }, exec: onSaveKey });
  return editor;
}

/** A file's text in the editor, and what was on disk when it was last read or saved. */
export class OpenFile {
  #savedText;
  /** @type {number[]} */
  #markerIds = [];

  /**
   * @param {string} name
   * @param {StoredFile} stored
   * @param {() => void} onChange
   */
  constructor(name, { text, version }, onChange) {
    this.name = name;
    this.version = version;
    this.session = window.ace.createEditSession(text, "ace/mode/yaml");
    this.session.setOptions({ useWorker: false, tabSize: 2, useSoftTabs: true, wrap: true });
    this.session.on("change", onChange);
    // It is read back, because Ace makes all line breaks alike.
    this.#savedText = this.text;
  }

  get text() {
    return this.session.getValue();
  }

  get isModified() {
    return this.text !== this.#savedText;
  }

  /** @param {StoredFile} stored */
  markSaved({ text, version }) {
    this.#savedText = text;
    this.version = version;
  }

  /**
   * Replaces the text in a way that undo can take back, and returns the number of the first line that changed.
   * @param {string} text
   */
  replaceText(text) {
    const firstChangedRow = text.split(LINE_BREAK).findIndex((line, row) => line !== this.session.getLine(row));
    this.session.doc.setValue(text);
    return Math.max(firstChangedRow, 0) + 1;
  }

  /**
   * Marks the lines of the problems, in place of any earlier marks.
   * @param {Problem[]} problems
   */
  markProblems(problems) {
    const { Range } = window.ace.require("ace/range");
    const annotations = problems.map(({ line, column, severity, message }) => ({
      row: line - 1,
      column: column - 1,
      text: message,
      type: severity,
    }));
    this.session.setAnnotations(annotations);
    for (const id of this.#markerIds) {
      this.session.removeMarker(id);
    }
    this.#markerIds = annotations.map(({ row, type }) =>
      this.session.addMarker(new Range(row, 0, row, 1), `problem-${type}`, "fullLine"),
    );
  }
}
