// The page of one run: it creates the panels, and shows the same moment in all of them.

/** @import { RunConnection } from "./connection.js" */
/** @import { RunHeader, RunUpdate } from "./page_data.js" */
/** @import { Moment } from "./timeline.js" */

import { find } from "./dom.js";
import { hideError } from "./error_banner.js";
import { FloorPlan } from "./map/floor_plan.js";
import { SoundPlayer } from "./map/sound.js";
import { countWhile } from "./math.js";
import { Controls } from "./panels/controls.js";
import { DebuggerPanel } from "./panels/debugger.js";
import { TreeDiagram } from "./panels/diagram.js";
import { EventLog } from "./panels/log.js";
import { showOutcome } from "./panels/outcome.js";
import { Player } from "./panels/player.js";
import { BATTERY_PLOT, Plot, SPEED_PLOT } from "./panels/plot.js";
import { SourcePanel } from "./panels/source.js";
import { StatusPanel } from "./panels/status.js";
import { TreePanel } from "./panels/tree.js";
import { Timeline } from "./timeline.js";

/** @typedef {{show(moment: Moment, timeline: Timeline): void}} Panel */

export class RunPage {
  #timeline;
  #controls;
  #floorPlan;
  #log;
  /** @type {Panel[]} */
  #panels;
  /** @type {Player | null} Null until the run has ended. */
  #player = null;

  /**
   * @param {RunHeader} run
   * @param {RunConnection | null} connection Null for a recorded run.
   */
  constructor(run, connection) {
    const status = new StatusPanel(run);
    const controls = new Controls(run.simulated, connection);
    const source = new SourcePanel(run, (at) => controls.send("break", { at }));
    this.#timeline = new Timeline(run);
    this.#controls = controls;
    this.#floorPlan = new FloorPlan(run.site, (point) => controls.dropObstacle(point));
    this.#log = new EventLog((time) => this.#seekToEvent(time));
    this.#panels = [
      status,
      this.#floorPlan,
      new TreePanel(run.nodes, (node) => source.select(node)),
      new TreeDiagram(run.nodes, (node) => source.select(node)),
      new DebuggerPanel(run.nodes, (action) => controls.send(action)),
      source,
      this.#log,
      new Plot(find("#battery"), BATTERY_PLOT),
      new Plot(find("#speed"), SPEED_PLOT),
    ];
    if (connection && run.simulated) {
      this.#panels.push(new SoundPlayer(connection, find("#sound")));
    }
  }

  /** @param {RunUpdate} update */
  update(update) {
    this.#timeline.extend(update);
    this.#log.extend(update);
    this.#floorPlan.photos.add(update.photos);
    this.#controls.pace = update.pace ?? null;
    if (update.end) {
      // The outcome stays in view wherever the slider is moved.
      showOutcome(find("#outcome"), update.end);
      this.#player = new Player(this.#timeline.duration, () => this.#draw());
      hideError();
    }
    if (!update.more) {
      this.#draw();
    }
  }

  /**
   * Goes to the frame that has the event in it, which may be a little later than the event.
   * @param {number} time
   */
  #seekToEvent(time) {
    const { frames } = this.#timeline;
    const index = countWhile(frames, (frame) => frame.t < time);
    this.#player?.seek(frames[index].t);
  }

  #draw() {
    const timeline = this.#timeline;
    const moment = this.#player ? timeline.at(this.#player.time) : timeline.latest();
    this.#controls.show(moment, timeline);
    for (const panel of this.#panels) {
      panel.show(moment, timeline);
    }
  }
}
