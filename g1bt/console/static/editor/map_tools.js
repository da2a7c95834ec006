// The editor's tools on the map: dragging places and zones, and drawing new places, paths and zones.

/** @import { Place, Point, Zone } from "../../../viewer/web/static/page_data.js" */
/** @import { MapChange } from "../api_data.js" */
/** @import { MapPanel } from "../map_panel.js" */

import { createSvg, find, findSvg, remToPx, setPressed, setText, setVisible } from "../../../viewer/web/static/dom.js";
import { polylinePath } from "../../../viewer/web/static/map/site.js";
import { centroid, distance, positionOf, toRadians, translate } from "../../../viewer/web/static/math.js";
import { showDialog } from "../dialog.js";
import { isViewShown } from "../navigation.js";
import { onClick, reportErrors } from "../widgets.js";

const PLACE_HANDLE_RADIUS_REM = 1;
const ZONE_HANDLE_RADIUS_REM = 0.6;
/** A click adds the nearest place within this distance to a path. */
const SNAP_RADIUS_REM = 2;
const DRAG_THRESHOLD_PX = 4;
const MIN_PATH_PLACES = 2;
const MIN_ZONE_CORNERS = 3;

const TOOLS = /** @type {const} */ (["move", "place", "path", "zone"]);

/** @typedef {typeof TOOLS[number]} Tool */

/** @type {Record<Tool, string>} */
const TOOL_HINTS = {
  move: "Drag a place, a zone or a zone's corner.",
  place: "Click where the place is.",
  path: "Click its places, in their order.",
  zone: "Click its corners, in their order.",
};

/** @type {Record<string, Zone["kind"]>} By the choice in the dialog. */
const ZONE_KINDS = { "Keep out": "keep_out", "Stay inside": "fence", "Only a name": "zone" };

export class MapTools {
  #floorPlan;
  #applyChange;
  #layer = createSvg("g", { id: "handles" });
  /** @type {Point[][]} The routes that the mission will walk. */
  #routes = [];
  /** @type {Tool} */
  #tool = "move";
  /** @type {Place[]} The path that is being drawn. */
  #pathPlaces = [];
  /** @type {Point[]} The zone that is being drawn. */
  #zoneCorners = [];

  /**
   * @param {MapPanel} map
   * @param {(change: MapChange) => Promise<void>} applyChange
   */
  constructor(map, applyChange) {
    this.#floorPlan = map.floorPlan;
    this.#applyChange = applyChange;
    findSvg("#plan").append(this.#layer);
    for (const tool of TOOLS) {
      buttonOf(tool).onclick = () => this.#selectTool(tool);
    }
    onClick(find("#finish"), () => this.#finishSketch());
    map.onMapClick = (point) => {
      if (isViewShown("edit")) {
        this.#onMapClick(point);
      }
    };
    map.floorPlan.onViewChange = () => this.#draw();
    this.#selectTool("move");
  }

  /** @param {Point[][]} routes */
  show(routes) {
    this.#routes = routes;
    this.#draw();
  }

  /** @param {Tool} selected */
  #selectTool(selected) {
    this.#tool = selected;
    this.#pathPlaces = [];
    this.#zoneCorners = [];
    for (const tool of TOOLS) {
      setPressed(buttonOf(tool), tool === selected);
    }
    setText(find("#hint"), TOOL_HINTS[selected]);
    this.#draw();
  }

  #draw() {
    const { site, viewport } = this.#floorPlan;
    const canFinish = this.#pathPlaces.length >= MIN_PATH_PLACES || this.#zoneCorners.length >= MIN_ZONE_CORNERS;
    setVisible(find("#finish"), canFinish);
    if (!viewport.isLaidOut || !isViewShown("edit")) {
      return;
    }
    this.#layer.replaceChildren(...this.#routes.map((route) => this.#createLine(route)), this.#createSketch());
    if (this.#tool === "move") {
      this.#layer.append(...site.zones.flatMap((zone) => this.#createZoneHandles(zone)));
      this.#layer.append(...site.places.map((place) => this.#createPlaceHandle(place)));
    }
  }

  /** @param {Point[]} points */
  #createLine(points) {
    const { viewport } = this.#floorPlan;
    return createSvg("path", { d: polylinePath(points.map((point) => viewport.toPixels(point))) });
  }

  #createSketch() {
    const points = this.#tool === "path" ? this.#pathPlaces.map(positionOf) : this.#zoneCorners;
    // The first point is there twice, so that a single point shows as a dot.
    const line = this.#createLine([...points.slice(0, 1), ...points]);
    line.classList.add("sketch");
    return line;
  }

  /** @param {Place} place */
  #createPlaceHandle(place) {
    const { name } = place;
    return this.#createHandle(name, positionOf(place), PLACE_HANDLE_RADIUS_REM, (at) => ({
      kind: "move_place",
      name,
      at,
    }));
  }

  /**
   * Returns a handle for each corner of a zone, and one in its middle that moves all of it. A fence has none in its
   * middle, where the places are.
   * @param {Zone} zone
   */
  #createZoneHandles({ name, polygon, kind }) {
    const cornerHandles = polygon.map((corner, index) =>
      this.#createHandle(`${name}, corner ${index + 1}`, corner, ZONE_HANDLE_RADIUS_REM, (to) => ({
        kind: "move_zone",
        name,
        polygon: polygon.with(index, to),
      })),
    );
    if (kind === "fence") {
      return cornerHandles;
    }
    const middle = centroid(polygon);
    const middleHandle = this.#createHandle(name, middle, ZONE_HANDLE_RADIUS_REM, (to) => ({
      kind: "move_zone",
      name,
      polygon: polygon.map((corner) => translate(corner, middle, to)),
    }));
    return [middleHandle, ...cornerHandles];
  }

  /**
   * @param {string} title
   * @param {Point} point
   * @param {number} radiusRem
   * @param {(to: Point) => MapChange} changeFor Returns the change that dropping the handle at a point makes.
   */
  #createHandle(title, point, radiusRem, changeFor) {
    const { viewport } = this.#floorPlan;
    const handle = createSvg("circle", { r: remToPx(radiusRem) }, createSvg("title", {}, title));
    /** @param {Point} to */
    const moveHandle = (to) => {
      const [x, y] = viewport.toPixels(to);
      handle.setAttribute("cx", String(x));
      handle.setAttribute("cy", String(y));
    };
    moveHandle(point);

    handle.onpointerdown = (down) => {
      // Otherwise the map would be dragged too.
      down.stopPropagation();
      handle.setPointerCapture(down.pointerId);
      const grabbedAt = viewport.pointUnder(down);
      /** @param {PointerEvent} event */
      const draggedTo = (event) => translate(point, grabbedAt, viewport.pointUnder(event));

      handle.onpointermove = (event) => moveHandle(draggedTo(event));
      handle.onpointercancel = () => this.#draw();
      handle.onpointerup = async (up) => {
        handle.onpointermove = null;
        const wasDragged = distance([down.clientX, down.clientY], [up.clientX, up.clientY]) > DRAG_THRESHOLD_PX;
        await reportErrors(async () => {
          if (wasDragged) {
            await this.#applyChange(changeFor(draggedTo(up)));
          }
        });
        // This puts the handle back if nothing was changed.
        this.#draw();
      };
    };
    return handle;
  }

  /** @param {Point} point */
  #onMapClick(point) {
    if (this.#tool === "place") {
      this.#offerNewPlace(point);
    } else if (this.#tool === "zone") {
      this.#zoneCorners.push(point);
    } else if (this.#tool === "path") {
      const place = this.#placeNear(point);
      if (place && place.name !== this.#pathPlaces.at(-1)?.name) {
        this.#pathPlaces.push(place);
      }
    }
    this.#draw();
  }

  /**
   * Returns the nearest place that is within reach of a click, if there is one.
   * @param {Point} point
   */
  #placeNear(point) {
    const { site, viewport } = this.#floorPlan;
    const snapRadiusM = remToPx(SNAP_RADIUS_REM) / viewport.scale;
    /** @param {Place} place */
    const distanceTo = (place) => distance(point, positionOf(place));
    const nearPlaces = site.places.filter((place) => distanceTo(place) < snapRadiusM);
    return nearPlaces.sort((one, other) => distanceTo(one) - distanceTo(other)).at(0);
  }

  /** @param {Point} point */
  #offerNewPlace(point) {
    showDialog({
      title: "New place",
      fields: [
        { name: "Name", value: "" },
        { name: "Heading in degrees, if it matters", value: "", type: "number" },
      ],
      acceptLabel: "Add",
      onAccept: ([name, degrees]) => {
        const yaw = degrees === "" ? null : toRadians(Number(degrees));
        return this.#add({ kind: "add_place", name: name.trim(), at: point, yaw });
      },
    });
  }

  #offerNewZone() {
    const choices = Object.keys(ZONE_KINDS);
    showDialog({
      title: "New zone",
      fields: [
        { name: "Name", value: "" },
        { name: "Rule", value: choices[0], choices },
      ],
      acceptLabel: "Add",
      onAccept: ([name, choice]) =>
        this.#add({ kind: "add_zone", name: name.trim(), rule: ZONE_KINDS[choice], polygon: this.#zoneCorners }),
    });
  }

  async #finishSketch() {
    if (this.#tool === "path") {
      await this.#add({ kind: "add_path", places: this.#pathPlaces.map(({ name }) => name) });
    } else {
      this.#offerNewZone();
    }
  }

  /** @param {MapChange} change */
  async #add(change) {
    await this.#applyChange(change);
    this.#selectTool("move");
  }
}

/** @param {Tool} tool */
function buttonOf(tool) {
  return find(`[data-tool="${tool}"]`);
}
