// The tree from the top down, as a textbook draws it. It is nested lists, so the browser lays it out.
// A click on a node folds or unfolds it.

/** @import { TreeNode } from "../page_data.js" */
/** @import { DisplayStatus, Moment } from "../timeline.js" */

import { createHtml, find, findAll, setPressed, setVisible, watchUserScrolling, whenChanged } from "../dom.js";
import { clamp } from "../math.js";
import { rootIndexes } from "../nodes.js";

/** A tree of up to this many nodes is unfolded whole. */
const MAX_UNFOLDED_NODES = 40;
/** A long row of children shows this many on each side of the current one. */
const VISIBLE_NEIGHBOURS = 3;
const SHORTENED_ROW_LENGTH = 2 * VISIBLE_NEIGHBOURS + 1;
/** A shortened row has a box for "more" at each end, so shortening a row of this length gains nothing. */
const MAX_WHOLE_ROW_LENGTH = SHORTENED_ROW_LENGTH + 2;
/** @type {DisplayStatus[]} A node with one of these is unfolded and kept in view. */
const NOTABLE_STATUSES = ["running", "suspended", "next", "failure"];
/** The guards and the steps together act as a reactive fallback. */
const MISSION_SYMBOL = "R?";

export class TreeDiagram {
  /** @type {TreeNode[]} */
  nodes = [];

  #element = find("#diagram");
  #isUserScrolling = watchUserScrolling(this.#element);
  #onSelect;
  /** @type {DisplayStatus[]} */
  #statuses = [];
  /** @type {Map<number, boolean>} Whether each node that the user has clicked is unfolded, by index. */
  #userExpanded = new Map();
  /** @type {Set<number>} The nodes of which the user has asked to see all children. */
  #showsAllChildren = new Set();
  /** @type {(statuses: DisplayStatus[]) => void} */
  #drawIfChanged = () => {};

  /**
   * @param {TreeNode[]} nodes
   * @param {(node: TreeNode) => void} onSelect
   */
  constructor(nodes, onSelect) {
    this.#onSelect = onSelect;
    find("#show-map").onclick = () => this.setShown(false);
    find("#show-diagram").onclick = () => this.setShown(true);
    this.setNodes(nodes);
  }

  /** @param {TreeNode[]} nodes */
  setNodes(nodes) {
    this.nodes = nodes;
    this.#statuses = nodes.map(() => "");
    this.#userExpanded.clear();
    this.#showsAllChildren.clear();
    this.#drawIfChanged = whenChanged(() => this.#draw());
  }

  /**
   * Shows the diagram in place of the map, or the map again.
   * @param {boolean} isShown
   */
  setShown(isShown) {
    setVisible(this.#element, isShown);
    find("#floor").classList.toggle("diagram", isShown);
    setPressed(find("#show-map"), !isShown);
    setPressed(find("#show-diagram"), isShown);
    if (isShown) {
      this.#draw();
    }
  }

  /** @param {Moment | null} moment Null shows a tree that has not run. */
  show(moment) {
    this.#statuses = moment?.displayStatuses ?? this.nodes.map(() => "");
    if (!this.#element.hidden) {
      this.#drawIfChanged(this.#statuses);
    }
  }

  /** @param {number} index */
  #isNotable(index) {
    return NOTABLE_STATUSES.includes(this.#statuses[index]);
  }

  /** @param {number} index */
  #isExpanded(index) {
    const isAlwaysExpanded = this.nodes.length <= MAX_UNFOLDED_NODES || this.nodes[index].id === "steps";
    return this.#userExpanded.get(index) ?? (isAlwaysExpanded || this.#isNotable(index));
  }

  #draw() {
    const focused = document.activeElement;
    const focusedIndex = focused instanceof HTMLElement ? focused.dataset.index : undefined;
    this.#element.replaceChildren(this.#createTree());
    if (focusedIndex) {
      this.#boxesWith("index", focusedIndex).at(0)?.focus({ preventScroll: true });
    }
    const current = this.#boxesWith("status", "next").at(0) ?? this.#boxesWith("status", "running").at(-1);
    if (current && !this.#isUserScrolling()) {
      this.#scrollTo(current);
    }
  }

  /**
   * @param {"index" | "status"} attribute
   * @param {string} value
   */
  #boxesWith(attribute, value) {
    return findAll(`[data-${attribute}="${value}"]`, this.#element);
  }

  /**
   * Centres a box in each direction in which it is not wholly in view.
   * @param {HTMLElement} box
   */
  #scrollTo(box) {
    const view = this.#element.getBoundingClientRect();
    const { left, right, top, bottom } = box.getBoundingClientRect();
    if (left < view.left || right > view.right) {
      this.#element.scrollLeft += (left + right - view.left - view.right) / 2;
    }
    if (top < view.top || bottom > view.bottom) {
      this.#element.scrollTop += (top + bottom - view.top - view.bottom) / 2;
    }
  }

  #createTree() {
    const subtrees = rootIndexes(this.nodes).map((index) => this.#createSubtree(index));
    const roots = createHtml("ul", {}, ...subtrees);
    if (subtrees.length <= 1) {
      return roots;
    }
    return createHtml("ul", {}, createHtml("li", {}, createBox(MISSION_SYMBOL, "mission"), roots));
  }

  /**
   * @param {number} index
   * @returns {HTMLElement}
   */
  #createSubtree(index) {
    const node = this.nodes[index];
    const status = this.#statuses[index];
    const isExpanded = this.#isExpanded(index);

    const box = createBox(node.symbol, isExpanded ? node.label : node.title);
    box.dataset.index = String(index);
    box.dataset.status = status;
    box.dataset.verb = node.verb;
    box.title = `${node.title}\n${node.file}:${node.line}\n${status}`;
    box.onclick = () => {
      this.#userExpanded.set(index, !isExpanded);
      this.#onSelect(node);
      this.#draw();
    };

    const item = createHtml("li", {}, box);
    if (node.children.length > 0) {
      box.setAttribute("aria-expanded", String(isExpanded));
      if (isExpanded) {
        item.append(createHtml("ul", {}, ...this.#createChildren(index)));
      }
    }
    return item;
  }

  /**
   * Returns the subtrees below a node. Of a long row, it returns only those around the current child.
   * @param {number} index
   */
  #createChildren(index) {
    const { children } = this.nodes[index];
    if (children.length <= MAX_WHOLE_ROW_LENGTH || this.#showsAllChildren.has(index)) {
      return children.map((child) => this.#createSubtree(child));
    }
    const start = clamp(this.#currentChild(children) - VISIBLE_NEIGHBOURS, 0, children.length - SHORTENED_ROW_LENGTH);
    const end = start + SHORTENED_ROW_LENGTH;
    const items = children.slice(start, end).map((child) => this.#createSubtree(child));
    if (start > 0) {
      items.unshift(this.#createMoreItem(index, start));
    }
    if (end < children.length) {
      items.push(this.#createMoreItem(index, children.length - end));
    }
    return items;
  }

  /**
   * Returns the position of the first notable child, or else of the last that has run, or else -1.
   * @param {number[]} children
   */
  #currentChild(children) {
    const notable = children.findIndex((child) => this.#isNotable(child));
    return notable >= 0 ? notable : children.findLastIndex((child) => this.#statuses[child] !== "");
  }

  /**
   * @param {number} parent
   * @param {number} hiddenCount
   */
  #createMoreItem(parent, hiddenCount) {
    const box = createBox("", `${hiddenCount} more`);
    box.classList.add("more");
    box.onclick = () => {
      this.#showsAllChildren.add(parent);
      this.#draw();
    };
    return createHtml("li", {}, box);
  }
}

/**
 * @param {string} symbol Empty for a leaf.
 * @param {string} label
 */
function createBox(symbol, label) {
  const box = createHtml("button", { className: "box" }, createHtml("span", {}, label));
  if (symbol) {
    box.prepend(createHtml("b", {}, symbol));
  }
  return box;
}
