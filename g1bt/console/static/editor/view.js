// The edit view: a mission's files, checked as they are typed. A change on the map is a change of their text, so undo
// works for it too.

/** @import { SourceLine } from "../../../viewer/web/static/page_data.js" */
/** @import { ConsoleState, Draft, MapChange, Mission, Problem } from "../api_data.js" */
/** @import { MapPanel } from "../map_panel.js" */
/** @import { AceEditor } from "./ace_types.js" */

import { createHtml, find, findAs, setPressed, setVisible } from "../../../viewer/web/static/dom.js";
import { ApiError, api, HTTP_CONFLICT, runUrl } from "../api.js";
import { showDialog } from "../dialog.js";
import { isViewShown } from "../navigation.js";
import { createButton, createChip, onClick, reportErrors } from "../widgets.js";
import { loadAceEditor, OpenFile } from "./ace.js";
import { MapTools } from "./map_tools.js";

/** The draft is checked once the user has not typed for this long. */
const CHECK_DELAY_MS = 400;
const DEFAULT_MISSION = "patrol";
const YAML_SUFFIX = /\.ya?ml$/;

export class EditorView {
  #map;
  #mapTools;
  #missionMenu = findAs("#edited", HTMLSelectElement);
  #saveButton = findAs("#save", HTMLButtonElement);
  /** @type {AceEditor | null} Null until the view is first opened. */
  #editor = null;

  /** @type {Mission[]} */
  #missions = [];
  /** @type {Mission | null} The mission that is being edited. */
  #mission = null;
  /** @type {string | undefined} The mission that is selected when the view is first opened. */
  #initialMissionName;
  /** @type {Map<string, OpenFile>} By name. A file with changes stays open when another mission is selected. */
  #files = new Map();
  #shownFileName = "";

  /** @type {number | undefined} */
  #checkTimer;
  /** By this count a reply to an earlier check is told from that to the latest. */
  #checkCount = 0;

  /** @param {MapPanel} map */
  constructor(map) {
    this.#map = map;
    this.#mapTools = new MapTools(map, (change) => this.#applyMapChange(change));
    map.onNodeSelect = (node) => {
      if (isViewShown("edit")) {
        this.#goTo(node);
      }
    };

    find("#problems").dataset.empty = "No mistakes.";
    this.#missionMenu.onchange = () => reportErrors(() => this.#editSelectedMission());
    onClick(this.#saveButton, () => this.#saveAll());
    onClick(find("#try"), () => this.#tryInSimulator());
    find("#new").onclick = () => this.#offerNewMission();
    addEventListener("beforeunload", (event) => {
      if (this.#modifiedFiles().length > 0) {
        event.preventDefault();
      }
    });
  }

  /** @param {string} [missionFile] The mission to edit. */
  async open(missionFile = this.#mission?.file) {
    this.#editor ??= await loadAceEditor("text", () => this.#saveButton.click());
    this.#missions = await api.missions();
    // What was not changed here is read again, because it may have changed on disk.
    for (const file of this.#files.values()) {
      if (!file.isModified) {
        this.#files.delete(file.name);
      }
    }
    const wantedIndex = missionFile
      ? this.#missions.findIndex(({ file }) => file === missionFile)
      : this.#missions.findIndex(({ name }) => name === this.#initialMissionName);
    this.#missionMenu.replaceChildren(...this.#missions.map(({ title }) => new Option(title)));
    this.#missionMenu.selectedIndex = Math.max(0, wantedIndex);
    if (this.#missions.length > 0) {
      await this.#editSelectedMission();
    }
  }

  /** @param {ConsoleState} state */
  update({ run }) {
    this.#initialMissionName = run?.mission ?? DEFAULT_MISSION;
  }

  async #editSelectedMission() {
    const mission = this.#missions[this.#missionMenu.selectedIndex];
    await Promise.all(mission.files.map((name) => this.#openFile(name)));
    this.#mission = mission;
    this.#showFile(mission.file);
    await this.#check({ keepView: false });
  }

  /**
   * Returns a file, and reads it first unless it is open already.
   * @param {string} name
   */
  async #openFile(name) {
    const file = this.#files.get(name) ?? new OpenFile(name, await api.readFile(name), () => this.#onTextChange());
    this.#files.set(name, file);
    return file;
  }

  #onTextChange() {
    clearTimeout(this.#checkTimer);
    this.#checkTimer = setTimeout(() => reportErrors(() => this.#check({ keepView: true })), CHECK_DELAY_MS);
    this.#drawFileTabs();
  }

  #modifiedFiles() {
    return [...this.#files.values()].filter((file) => file.isModified);
  }

  /** @returns {Draft} */
  #draft() {
    if (!this.#mission) {
      throw new Error("No mission is open.");
    }
    const texts = Object.fromEntries(this.#modifiedFiles().map(({ name, text }) => [name, text]));
    return { file: this.#mission.file, texts };
  }

  /** @param {string} name */
  #showFile(name) {
    const file = this.#files.get(name);
    if (file) {
      this.#shownFileName = name;
      this.#editor?.setSession(file.session);
      this.#drawFileTabs();
    }
  }

  #drawFileTabs() {
    const modifiedNames = this.#modifiedFiles().map(({ name }) => name);
    const names = new Set([...(this.#mission?.files ?? []), this.#shownFileName, ...modifiedNames]);
    const tabs = [...names].map((name) => {
      const tab = createButton(() => this.#showFile(name), modifiedNames.includes(name) ? `${name} ●` : name);
      setPressed(tab, name === this.#shownFileName);
      return tab;
    });
    find("#files").replaceChildren(...tabs);
    this.#saveButton.disabled = modifiedNames.length === 0;
  }

  /**
   * Puts the cursor there, if that file is open.
   * @param {SourceLine & {column?: number}} position
   */
  #goTo({ file, line, column = 1 }) {
    if (this.#files.has(file)) {
      this.#showFile(file);
      this.#editor?.gotoLine(line, column - 1);
    }
  }

  /**
   * Has the draft checked, and shows its problems, its site and its tree.
   * @param {{keepView: boolean}} options
   */
  async #check({ keepView }) {
    clearTimeout(this.#checkTimer);
    this.#checkCount += 1;
    const checkNumber = this.#checkCount;
    const { problems, site, routes, nodes } = await api.checkDraft(this.#draft());
    if (checkNumber !== this.#checkCount || !isViewShown("edit")) {
      return;
    }
    for (const file of this.#files.values()) {
      file.markProblems(problems.filter((problem) => problem.file === file.name));
    }
    find("#problems").replaceChildren(...problems.map((problem) => this.#createProblemItem(problem)));

    // In the middle of a word there are mistakes, and the last map and tree are better than none.
    if (keepView && !site) {
      return;
    }
    const fallbackNodes = keepView ? this.#map.diagram.nodes : [];
    this.#map.reset(site, nodes ?? fallbackNodes, { keepView });
    this.#mapTools.show(routes);
  }

  /** @param {Problem} problem */
  #createProblemItem(problem) {
    const { file, line, severity, message } = problem;
    const chip = createChip(severity, severity === "error" ? "bad" : "held");
    const text = createHtml("span", {}, message, createHtml("small", {}, `${file}:${line}`));
    const button = createButton(() => this.#goTo(problem), chip, text);
    return createHtml("li", {}, button);
  }

  /** @param {MapChange} change */
  async #applyMapChange(change) {
    const changed = await api.changeDraft(this.#draft(), change);
    const file = await this.#openFile(changed.file);
    const line = file.replaceText(changed.text);
    this.#goTo({ file: file.name, line });
    await this.#check({ keepView: true });
  }

  async #saveAll() {
    for (const file of this.#modifiedFiles()) {
      await this.#save(file);
      this.#drawFileTabs();
    }
  }

  /** @param {OpenFile} file */
  async #save(file) {
    // The user may type on while it is being saved.
    const { text } = file;
    try {
      const { version } = await api.saveFile(file.name, text, file.version);
      file.markSaved({ text, version });
    } catch (error) {
      if (error instanceof ApiError && error.status === HTTP_CONFLICT) {
        this.#offerReload(file.name);
      }
      throw error;
    }
  }

  /** @param {string} name */
  #offerReload(name) {
    showDialog({
      title: `${name} has changed on disk`,
      note: "Nothing was saved. Cancel to copy what you wrote; opening it again drops your changes.",
      acceptLabel: "Open it again",
      onAccept: () => {
        this.#files.delete(name);
        return this.open();
      },
    });
  }

  #offerNewMission() {
    showDialog({
      title: "New mission",
      fields: [{ name: "Its file's name", value: "" }],
      acceptLabel: "Make it",
      onAccept: ([name]) => this.#createMission(name.trim()),
    });
  }

  /**
   * Saves and opens a new mission, which includes the same files as the one that is being edited.
   * @param {string} name
   */
  async #createMission(name) {
    if (name === "" || name.includes("/")) {
      throw new Error("Give it a name without a slash, such as evening_round.");
    }
    const file = `missions/${name.replace(YAML_SUFFIX, "")}.yaml`;
    const [, ...includedFiles] = this.#mission?.files ?? [];
    const firstPlace = this.#map.floorPlan.site.places.at(0)?.name;
    await api.saveFile(file, newMissionText(includedFiles, firstPlace));
    await this.open(file);
  }

  async #tryInSimulator() {
    const { id } = await api.tryDraft(this.#draft());
    const frame = findAs("#trial iframe", HTMLIFrameElement);
    frame.src = runUrl(id, "page");
    setVisible(find("#trial"), true);
    find("#trial button").onclick = () => {
      setVisible(find("#trial"), false);
      frame.removeAttribute("src");
      // This is refused if the trial has ended already.
      api.stopRun(id).catch(() => {});
    };
  }
}

/**
 * @param {string[]} includedFiles From the console's folder, which is one above the mission's.
 * @param {string | undefined} startPlace A place that the included files may have.
 */
function newMissionText(includedFiles, startPlace) {
  const hasIncludes = includedFiles.length > 0;
  const lines = [];
  if (hasIncludes) {
    lines.push("include:", ...includedFiles.map((file) => `  - ${JSON.stringify(`../${file}`)}`), "");
  }
  lines.push("steps:");
  if (hasIncludes && startPlace) {
    lines.push(`  - init_pose: ${JSON.stringify(startPlace)}`);
  }
  lines.push("  - say: Hello", "");
  return lines.join("\n");
}
