// The floor plan with the robot, where it has been, and where it is going.

/** @import { Point, Pose, Rgb, Scene, Site } from "../page_data.js" */
/** @import { Moment, Timeline } from "../timeline.js" */

import { createSvg, find, findSvg, remToPx, setText, setVisible, whenChanged } from "../dom.js";
import { positionOf, wrapAngle } from "../math.js";
import { cssColour, isLit } from "./led.js";
import { createMarkers } from "./markers.js";
import { PhotoGallery } from "./photos.js";
import { createGround, EMPTY_SITE, gridPath, gridSpacingM, polylinePath } from "./site.js";
import { trailPath } from "./trail.js";
import { Viewport } from "./viewport.js";

const ROBOT_RADIUS_M = 0.3;
const MIN_ROBOT_RADIUS_REM = 0.8;
const LED_OPACITY = 0.4;
/** As a share of the robot's size on the map. */
const OBSTACLE_SIZE = 0.85;
const EXCLAMATION_MARK_PATH = "M0-.5V.1M0 .5v.01";

/**
 * @typedef {object} Overlay What is drawn on top of the site.
 * @property {Pose | null} pose
 * @property {Scene} scene
 * @property {string} trail SVG path data.
 * @property {Rgb} [led]
 */

export class FloorPlan {
  photos = new PhotoGallery();
  site = EMPTY_SITE;
  /** Called after the view was moved, zoomed or resized. */
  onViewChange = () => {};

  /** @type {Overlay | null} */
  #overlay = null;
  /** The robot's yaw as drawn. It is not wrapped, so that an animated turn does not spin round at ±180°. */
  #unwrappedYaw = 0;
  #robotRadiusPx = 0;
  #layers = this.#createLayers();

  /**
   * @param {Site | null} site
   * @param {(point: Point) => void} onClick
   */
  constructor(site, onClick) {
    this.viewport = new Viewport(findSvg("#plan"), EMPTY_SITE.bounds, { onChange: () => this.#redraw(), onClick });
    this.setSite(site);
  }

  /**
   * Shows another site. The robot is drawn again by the next `show` or `showPose`.
   * @param {Site | null} site
   * @param {{keepView?: boolean}} options
   */
  setSite(site, { keepView = false } = {}) {
    this.site = site ?? EMPTY_SITE;
    this.#overlay = null;
    findSvg("#ground").replaceChildren(...createGround(this.site));
    this.viewport.bounds = this.site.bounds;
    if (!this.viewport.isLaidOut) {
      return;
    }
    if (keepView) {
      this.#redraw();
    } else {
      this.viewport.fit();
    }
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show({ signals, scene, led, frameCount }, { frames, end }) {
    this.#setOverlay({ pose: signals.pose, scene, led, trail: trailPath(frames, frameCount) }, { animate: !end });
  }

  /**
   * Shows the robot outside any run, or no robot for null.
   * @param {Pose | null} pose
   */
  showPose(pose) {
    this.#setOverlay({ pose, scene: {}, trail: "" }, { animate: false });
  }

  /**
   * @param {Overlay} overlay
   * @param {{animate: boolean}} options
   */
  #setOverlay(overlay, { animate }) {
    this.#overlay = overlay;
    for (const point of overlay.scene.route ?? []) {
      this.viewport.include(point);
    }
    if (overlay.pose) {
      this.viewport.include(positionOf(overlay.pose));
    }
    if (this.viewport.isLaidOut) {
      this.#drawOverlay(overlay, { animate });
    }
  }

  /** Draws all that depends on the view. */
  #redraw() {
    const { viewport } = this;
    const [originX, originY] = viewport.toPixels([0, 0]);
    const transform = `translate(${originX},${originY}) scale(${viewport.scale} ${-viewport.scale})`;
    findSvg("#world").setAttribute("transform", transform);

    const spacingM = gridSpacingM(viewport);
    findSvg("#grid").setAttribute("d", gridPath(viewport, spacingM));
    find("#scale").style.width = `${spacingM * viewport.scale}px`;
    setText(find("#scale"), `${Number(spacingM.toPrecision(1))} m`);

    this.#robotRadiusPx = Math.max(ROBOT_RADIUS_M * viewport.scale, remToPx(MIN_ROBOT_RADIUS_REM));
    this.#layers = this.#createLayers();
    if (this.#overlay) {
      this.#drawOverlay(this.#overlay, { animate: false });
    }
    this.onViewChange();
  }

  /** Returns the layers that are measured in pixels. Each skips what it has drawn, so a new view needs new ones. */
  #createLayers() {
    return {
      showMarkers: whenChanged((/** @type {string | undefined} */ target) => {
        findSvg("#marks").replaceChildren(...createMarkers(this.site, this.viewport, target));
      }),
      showObstacles: whenChanged((/** @type {Point[]} */ points) => {
        findSvg("#obstacles").replaceChildren(...points.map((point) => this.#createObstacle(point)));
      }),
      showPins: whenChanged((/** @type {number | undefined} */ _latestPhoto) => {
        findSvg("#pins").replaceChildren(...this.photos.createPins(this.viewport));
      }),
    };
  }

  /**
   * @param {Overlay} overlay
   * @param {{animate: boolean}} options
   */
  #drawOverlay({ pose, scene, trail, led }, { animate }) {
    this.#layers.showMarkers(scene.target);
    this.#layers.showObstacles(scene.obstacles ?? []);
    this.#layers.showPins(this.photos.latestNumber);
    findSvg("#trail").setAttribute("d", trail);
    const route = pose && scene.route ? [positionOf(pose), ...scene.route] : [];
    findSvg("#route").setAttribute("d", polylinePath(route));

    const robot = findSvg("#robot");
    setVisible(robot, pose !== null);
    if (!pose) {
      return;
    }
    const [x, y] = this.viewport.toPixels(positionOf(pose));
    this.#unwrappedYaw += wrapAngle(pose.yaw - this.#unwrappedYaw);
    robot.classList.toggle("gliding", animate);
    robot.style.transform = `translate(${x}px, ${y}px) rotate(${-this.#unwrappedYaw}rad) scale(${this.#robotRadiusPx})`;
    findSvg("#light").style.fill = led && isLit(led) ? cssColour(led, LED_OPACITY) : "";
  }

  /** @param {Point} point */
  #createObstacle(point) {
    const [x, y] = this.viewport.toPixels(point);
    return createSvg(
      "g",
      { transform: `translate(${x},${y}) scale(${this.#robotRadiusPx * OBSTACLE_SIZE})` },
      createSvg("title", {}, "obstacle"),
      createSvg("circle", { r: 1 }),
      createSvg("path", { d: EXCLAMATION_MARK_PATH }),
    );
  }
}
