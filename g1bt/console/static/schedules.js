// The schedules view: what runs at set times, and what happened each time that it was due.

/** @import { ConsoleState, Mission, Schedule, ScheduleTurn } from "./api_data.js" */
/** @import { HomeView } from "./home.js" */

import { createHtml, find, findAs, setVisible, whenChanged } from "../../viewer/web/static/dom.js";
import { formatDate } from "../../viewer/web/static/format.js";
import { api } from "./api.js";
import { showDialog } from "./dialog.js";
import { isViewShown } from "./navigation.js";
import { changedParams, describeParams, paramFields } from "./params.js";
import { activeRun } from "./runs.js";
import { createButton } from "./widgets.js";

const SCHEDULES_POLL_PERIOD_MS = 5000;
const EXAMPLE_CRON_LINE = "0 9 * * mon-fri";
const NEW_SCHEDULE_NOTE =
  "The robot will start by itself. " +
  "When is a cron line: minute, hour, day, month and weekday, in the console's local time.";

export class SchedulesView {
  #home;
  #missionMenu = findAs("#to-schedule", HTMLSelectElement);
  #addButton = findAs("#add-schedule", HTMLButtonElement);
  /** @type {string | null} Why schedules are being skipped. */
  #holdReason = null;
  #show = whenChanged(this.#draw.bind(this));

  /** @param {HomeView} home It knows the missions, and draws the map for this view too. */
  constructor(home) {
    this.#home = home;
    this.#addButton.onclick = () => this.#offerToAdd(home.missions[this.#missionMenu.selectedIndex]);
    setInterval(() => this.#poll(), SCHEDULES_POLL_PERIOD_MS);
  }

  async open() {
    await this.#home.open();
    this.#missionMenu.replaceChildren(...this.#home.missions.map(({ title }) => new Option(title)));
    await this.#load();
  }

  /** @param {ConsoleState} state */
  update(state) {
    this.#holdReason = activeRun(state) ? null : state.held;
  }

  #poll() {
    if (isViewShown("schedules")) {
      // A lost connection is reported by the polling of the console's state.
      this.#load().catch(() => {});
    }
  }

  async #load() {
    const { allowed, schedules } = await api.schedules();
    setVisible(find("#not-allowed"), !allowed);
    this.#addButton.disabled = !allowed || this.#home.missions.length === 0;
    this.#show(schedules, schedules.length > 0 ? this.#holdReason : null);
  }

  /** @param {Mission} mission */
  #offerToAdd(mission) {
    const fields = paramFields(mission);
    showDialog({
      title: `Schedule “${mission.title}”`,
      note: NEW_SCHEDULE_NOTE,
      fields: [...fields, { name: "When", value: EXAMPLE_CRON_LINE }],
      acceptLabel: "Add",
      onAccept: async (values) => {
        const cron = values[fields.length];
        await api.addSchedule({ mission: mission.name, params: changedParams(fields, values), cron });
        await this.#load();
      },
    });
  }

  /** @param {Schedule} schedule */
  async #remove(schedule) {
    await api.removeSchedule(schedule.id);
    await this.#load();
  }

  /**
   * @param {Schedule[]} schedules
   * @param {string | null} holdReason
   */
  #draw(schedules, holdReason) {
    const cards = schedules.map((schedule) => this.#createCard(schedule));
    if (holdReason !== null) {
      cards.unshift(this.#createHoldNotice(holdReason));
    }
    find("#planned").replaceChildren(...cards);
  }

  /** @param {string} holdReason */
  #createHoldNotice(holdReason) {
    const releaseButton = createButton(() => this.#home.releaseQueue(), "Let the robot go on");
    releaseButton.className = "primary";
    return createHtml(
      "li",
      { className: "card notice" },
      `Schedules are skipped, because ${holdReason}.`,
      createHtml("div", { className: "buttons" }, releaseButton),
    );
  }

  /** @param {Schedule} schedule */
  #createCard(schedule) {
    const mission = this.#home.missions.find(({ name }) => name === schedule.mission);
    const facts = [schedule.means, ...describeParams(schedule.params)];
    if (schedule.next) {
      facts.push(`next: ${formatDate(schedule.next)}`);
    }
    const removeButton = createButton(() => this.#remove(schedule), "Remove");
    return createHtml(
      "li",
      { className: "card" },
      createHtml("h3", {}, mission?.title ?? schedule.mission),
      createHtml("p", {}, facts.join(" · ")),
      ...schedule.past.map(createTurn),
      createHtml("div", { className: "buttons" }, removeButton),
    );
  }
}

/** @param {ScheduleTurn} turn */
function createTurn({ due, skipped }) {
  if (skipped) {
    return createHtml("small", { className: "skipped" }, `${formatDate(due)}: skipped, as ${skipped}`);
  }
  return createHtml("small", {}, `${formatDate(due)}: started`);
}
