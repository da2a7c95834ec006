// Which of the console's views is shown. The address names it after its "#".

import { find, findAll, setVisible } from "../../viewer/web/static/dom.js";

const VIEW_NAMES = /** @type {const} */ (["home", "history", "schedules", "edit"]);

/** @typedef {typeof VIEW_NAMES[number]} ViewName */

/** @param {ViewName} name */
export function isViewShown(name) {
  return document.body.dataset.view === name;
}

/** Shows the view that the address names, or else the home view, and returns its name. */
export function showViewInAddress() {
  const shown = VIEW_NAMES.find((name) => location.hash === `#${name}`) ?? "home";
  document.body.dataset.view = shown;
  for (const name of VIEW_NAMES) {
    setVisible(find(`#${name}`), name === shown);
  }
  for (const link of findAll("nav a")) {
    link.setAttribute("aria-current", link.getAttribute("href") === `#${shown}` ? "page" : "false");
  }
  scrollTo(0, 0);
  return shown;
}
