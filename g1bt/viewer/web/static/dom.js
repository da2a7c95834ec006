// Finds, creates and updates elements. Text enters the page only as text nodes, so a mission's words are never markup.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
const USER_SCROLL_HOLD_MS = 5000;

/**
 * Returns the first element that matches. Throws if there is none, or if it is of another type.
 * @template {Element} Found
 * @param {string} selector
 * @param {new () => Found} type
 * @param {ParentNode} within
 */
export function findAs(selector, type, within = document) {
  const element = within.querySelector(selector);
  if (!(element instanceof type)) {
    throw new Error(`the page has no ${type.name} at ${selector}`);
  }
  return element;
}

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
export function find(selector, within = document) {
  return findAs(selector, HTMLElement, within);
}

/** @param {string} selector */
export function findSvg(selector) {
  return findAs(selector, SVGElement);
}

/**
 * @param {string} selector
 * @param {ParentNode} within
 */
export function findAll(selector, within = document) {
  return [...within.querySelectorAll(selector)].filter((element) => element instanceof HTMLElement);
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<Omit<HTMLElementTagNameMap[Tag], "innerHTML" | "outerHTML">>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function createHtml(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  Object.assign(element, properties);
  element.append(...children);
  return element;
}

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {(Node | string)[]} children
 */
export function createSvg(tag, attributes = {}, ...children) {
  const element = document.createElementNS(SVG_NAMESPACE, tag);
  for (const [name, value] of Object.entries(attributes)) {
    element.setAttribute(name, String(value));
  }
  element.append(...children);
  return element;
}

/**
 * Sets an element's text. Equal text is left alone, which keeps a selection and a screen reader's place.
 * @param {Element} element
 * @param {string} text
 */
export function setText(element, text) {
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

/**
 * @param {Element} element
 * @param {boolean} isVisible
 */
export function setVisible(element, isVisible) {
  element.toggleAttribute("hidden", !isVisible);
}

/**
 * @param {Element} button
 * @param {boolean} isPressed
 */
export function setPressed(button, isPressed) {
  button.setAttribute("aria-pressed", String(isPressed));
}

/**
 * Returns a function that calls `draw` only when its arguments differ from those of the call before.
 * @template {unknown[]} Arguments
 * @param {(...values: Arguments) => void} draw
 * @returns {(...values: Arguments) => void}
 */
export function whenChanged(draw) {
  let lastKey = "";
  return (...values) => {
    const key = JSON.stringify(values);
    if (key !== lastKey) {
      draw(...values);
    }
    lastKey = key;
  };
}

/**
 * Returns a function that tells whether the user has just scrolled the element, and should be left to read.
 * @param {Element} element
 */
export function watchUserScrolling(element) {
  let touchedAt = -Infinity;
  const onTouch = () => {
    touchedAt = performance.now();
  };
  for (const type of ["wheel", "touchmove", "pointerdown", "keydown"]) {
    element.addEventListener(type, onTouch, { passive: true });
  }
  return () => performance.now() - touchedAt < USER_SCROLL_HOLD_MS;
}

/** @param {Element} element */
export function fontSizePx(element) {
  return parseFloat(getComputedStyle(element).fontSize);
}

/**
 * Converts rem to pixels. The size of a rem follows the screen's.
 * @param {number} rem
 */
export function remToPx(rem) {
  return rem * fontSizePx(document.documentElement);
}
