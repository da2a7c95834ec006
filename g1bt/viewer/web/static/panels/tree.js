// The steps as an indented list, each with its status. In a large tree only what runs or has failed is unfolded,
// until the user chooses otherwise.

/** @import { TreeNode } from "../page_data.js" */
/** @import { DisplayStatus, Moment } from "../timeline.js" */

import { createHtml, find, setText } from "../dom.js";
import { failedLine, isGuard, isSameLine, rootIndexes } from "../nodes.js";
import { VirtualList } from "./virtual_list.js";

/** A tree of up to this many nodes is unfolded whole, but for its guards. */
const MAX_UNFOLDED_NODES = 24;
const MAX_INDENT_DEPTH = 12;

/** @type {Record<DisplayStatus, string>} */
const STATUS_SYMBOLS = {
  "": "○",
  running: "●",
  success: "✓",
  failure: "✕",
  halted: "■",
  untaken: "–",
  suspended: "‖",
  next: "→",
};

/** @type {Partial<Record<DisplayStatus, string>>} These take the place of a node's own feedback. */
const STATUS_NOTES = { untaken: "false", suspended: "suspended" };

export class TreePanel {
  #nodes;
  #onSelect;
  /** The steps come first here, and the guards last. */
  #roots;
  #list = new VirtualList(find("#tree"), {
    createRow: () => this.#createRow(),
    fillRow: (row, position) => this.#fillRow(row, position),
  });
  /** @type {Moment | null} */
  #moment = null;
  /** @type {{index: number, depth: number}[]} The nodes that no folded node hides, from top to bottom. */
  #items = [];
  /** @type {Map<number, boolean>} Whether each node that the user has clicked is unfolded, by index. */
  #userExpanded = new Map();
  #expandsAll = false;

  /**
   * @param {TreeNode[]} nodes
   * @param {(node: TreeNode) => void} onSelect
   */
  constructor(nodes, onSelect) {
    this.#nodes = nodes;
    this.#onSelect = onSelect;
    const roots = rootIndexes(nodes);
    const guards = roots.filter((index) => isGuard(nodes[index]));
    const others = roots.filter((index) => !isGuard(nodes[index]));
    this.#roots = [...others, ...guards];

    setText(find("#count"), nodes.length.toLocaleString("en"));
    find("#unfold").onclick = () => this.#resetFolding({ expandAll: true });
    find("#fold").onclick = () => this.#resetFolding({ expandAll: false });
  }

  /** @param {Moment} moment */
  show(moment) {
    this.#moment = moment;
    this.#draw({ forceScroll: false });
  }

  /** @param {{expandAll: boolean}} options */
  #resetFolding({ expandAll }) {
    this.#expandsAll = expandAll;
    this.#userExpanded.clear();
    this.#draw({ forceScroll: true });
  }

  /** @param {{forceScroll: boolean}} options */
  #draw(options) {
    const moment = this.#moment;
    if (!moment) {
      return;
    }
    this.#items = [];
    for (const root of this.#roots) {
      this.#addItems(root, 0, moment);
    }
    const currentPosition = this.#items.findLastIndex(({ index }) => this.#isCurrent(index, moment));
    this.#list.show(this.#items.length, currentPosition, options);
  }

  /**
   * @param {number} index
   * @param {number} depth
   * @param {Moment} moment
   */
  #addItems(index, depth, moment) {
    this.#items.push({ index, depth });
    if (this.#isExpanded(index, moment)) {
      for (const child of this.#nodes[index].children) {
        this.#addItems(child, depth + 1, moment);
      }
    }
  }

  /**
   * @param {number} index
   * @param {Moment} moment
   */
  #isExpanded(index, { statuses, end }) {
    const status = statuses[index];
    const isSmallTree = this.#nodes.length <= MAX_UNFOLDED_NODES;
    const isAlwaysExpanded = !isGuard(this.#nodes[index]) && (isSmallTree || index === this.#roots[0]);
    const wasHaltedByEnd = status === "halted" && failedLine(end) !== null;
    const isNotable = status === "running" || status === "failure" || wasHaltedByEnd;
    return this.#userExpanded.get(index) ?? (this.#expandsAll || isAlwaysExpanded || isNotable);
  }

  /**
   * Returns whether a node is the one that the debugger runs next, is in control, or has ended the run.
   * @param {number} index
   * @param {Moment} moment
   */
  #isCurrent(index, moment) {
    if (moment.scene.debug?.before) {
      return moment.displayStatuses[index] === "next";
    }
    const node = this.#nodes[index];
    const failed = failedLine(moment.end);
    const hasRun = moment.statuses[index] !== "";
    const hasEndedRun = hasRun && failed !== null && isSameLine(node, failed);
    return node === moment.activeNodes.at(0) || hasEndedRun;
  }

  #createRow() {
    const cells = ["twist", "mark", "label", "note"].map((className) => createHtml("span", { className }));
    const row = createHtml("button", { className: "node" }, ...cells);
    row.setAttribute("role", "treeitem");
    row.onclick = () => this.#onRowClick(Number(row.dataset.index));
    return row;
  }

  /** @param {number} index */
  #onRowClick(index) {
    if (this.#moment) {
      this.#userExpanded.set(index, !this.#isExpanded(index, this.#moment));
      this.#onSelect(this.#nodes[index]);
      this.#draw({ forceScroll: false });
    }
  }

  /**
   * @param {HTMLElement} row
   * @param {number} position
   */
  #fillRow(row, position) {
    const moment = this.#moment;
    if (!moment) {
      return;
    }
    const { index, depth } = this.#items[position];
    const node = this.#nodes[index];
    const status = moment.displayStatuses[index];
    const isExpanded = this.#isExpanded(index, moment);
    const isAtWork = status === "running" && moment.activeNodes.includes(node);

    row.dataset.index = String(index);
    row.dataset.status = status;
    row.title = tooltipOf(node, status);
    row.style.setProperty("--depth", String(Math.min(depth, MAX_INDENT_DEPTH)));
    row.classList.toggle("busy", isAtWork || status === "next");
    row.setAttribute("aria-level", String(depth + 1));
    if (node.children.length > 0) {
      row.setAttribute("aria-expanded", String(isExpanded));
    } else {
      row.removeAttribute("aria-expanded");
    }

    const [, symbolCell, labelCell, noteCell] = row.children;
    setText(symbolCell, STATUS_SYMBOLS[status]);
    setText(labelCell, isExpanded ? node.label : node.title);
    setText(noteCell, STATUS_NOTES[status] ?? moment.scene.feedback?.[node.id] ?? "");
  }
}

/**
 * @param {TreeNode} node
 * @param {DisplayStatus} status
 */
function tooltipOf({ label, file, line }, status) {
  const tooltip = `${label}\n${file}:${line}`;
  return status === "" ? tooltip : `${tooltip}\n${status}`;
}
