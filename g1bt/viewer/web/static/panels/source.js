// The mission's text, at the line that is running, has failed, or was selected in the tree.

/** @import { RunHeader, SourceLine, TreeNode } from "../page_data.js" */
/** @import { Moment } from "../timeline.js" */

import { createHtml, find, setText } from "../dom.js";
import { failedLine, isSameLine } from "../nodes.js";
import { VirtualList } from "./virtual_list.js";

const MAX_LINE_LENGTH = 500;
const NO_LINE = 0;
/** The start of a line of YAML, up to the colon of its key. */
const YAML_KEY = /^[\s-]*[\w.]+:(?=\s|$)/;
const YAML_COMMENT = /^\s*#/;
const PATH_SEPARATOR = /[\\/]/;

export class SourcePanel {
  #nodes;
  #onToggleBreakpoint;
  /** @type {Map<string, string[]>} */
  #linesByFile = new Map();
  #list = new VirtualList(find("#source"), {
    createRow: () => this.#createRow(),
    fillRow: (row, position) => this.#fillRow(row, position),
  });
  /** @type {SourceLine} The line that is kept in view. */
  #selected;
  /** @type {SourceLine[]} The lines that are running, or the one that failed. */
  #highlighted = [];
  #highlightClass = "";
  /** @type {SourceLine[]} */
  #breakpoints = [];

  /**
   * @param {RunHeader} run
   * @param {(fileAndLine: string) => void} onToggleBreakpoint
   */
  constructor({ sources, nodes }, onToggleBreakpoint) {
    this.#nodes = nodes;
    this.#onToggleBreakpoint = onToggleBreakpoint;
    for (const [file, text] of Object.entries(sources)) {
      this.#linesByFile.set(file, text.trimEnd().split("\n"));
    }
    const [missionFile] = this.#linesByFile.keys();
    this.#selected = { file: missionFile, line: NO_LINE };
  }

  /**
   * Goes to a node's line, and stays there until another step is in control.
   * @param {TreeNode} node
   */
  select(node) {
    this.#selected = node;
    this.#draw({ forceScroll: true });
  }

  /** @param {Moment} moment */
  show(moment) {
    const breakpointIds = moment.scene.debug?.breaks ?? [];
    this.#breakpoints = this.#nodes.filter(({ id }) => breakpointIds.includes(id));

    const previous = this.#highlighted.at(0);
    const failed = failedLine(moment.end);
    this.#highlighted = failed ? [failed] : this.#currentNodes(moment);
    this.#highlightClass = failed ? "failed" : "busy";

    const current = this.#highlighted.at(0);
    if (current && !(previous && isSameLine(current, previous))) {
      this.#selected = current;
    }
    this.#draw({ forceScroll: false });
  }

  /**
   * Returns the node that the debugger runs next, or else those that are being ticked, or else the suspended ones.
   * @param {Moment} moment
   */
  #currentNodes({ scene, activeNodes, displayStatuses }) {
    const nextId = scene.debug?.before;
    if (nextId) {
      return this.#nodes.filter(({ id }) => id === nextId);
    }
    const ticked = activeNodes.filter((node) => displayStatuses[this.#nodes.indexOf(node)] === "running");
    return ticked.length > 0 ? ticked : activeNodes;
  }

  get #lines() {
    return this.#linesByFile.get(this.#selected.file) ?? [];
  }

  /** @param {{forceScroll: boolean}} options */
  #draw(options) {
    const { file, line } = this.#selected;
    const fileName = file.split(PATH_SEPARATOR).at(-1) ?? file;
    setText(find("#file"), line === NO_LINE ? fileName : `${fileName}:${line}`);
    this.#list.show(this.#lines.length, line - 1, options);
  }

  #createRow() {
    const number = createHtml("span", { className: "number", title: "Set or clear a break" });
    number.onclick = () => this.#onToggleBreakpoint(`${this.#selected.file}:${number.textContent}`);
    return createHtml("div", {}, number, createHtml("span", { className: "key" }), createHtml("span"));
  }

  /**
   * @param {HTMLElement} row
   * @param {number} position
   */
  #fillRow(row, position) {
    const here = { file: this.#selected.file, line: position + 1 };
    const text = this.#lines[position].slice(0, MAX_LINE_LENGTH);
    const [key] = text.match(YAML_KEY) ?? [""];
    const hasBreakpoint = this.#breakpoints.some((breakpoint) => isSameLine(breakpoint, here));

    row.className = this.#backgroundClass(here);
    row.classList.toggle("break", hasBreakpoint);
    row.classList.toggle("comment", YAML_COMMENT.test(text));
    const [numberCell, keyCell, restCell] = row.children;
    setText(numberCell, String(here.line));
    setText(keyCell, key);
    setText(restCell, text.slice(key.length));
  }

  /** @param {SourceLine} line */
  #backgroundClass(line) {
    if (this.#highlighted.some((highlighted) => isSameLine(highlighted, line))) {
      return this.#highlightClass;
    }
    return isSameLine(this.#selected, line) ? "picked" : "";
  }
}
