// The run's photos: a strip under the map, a pin on the map for each, and the one that is enlarged.

/** @import { Photo, Pose } from "../page_data.js" */
/** @import { Viewport } from "./viewport.js" */

import { createHtml, createSvg, find, remToPx, setText, setVisible } from "../dom.js";
import { formatClock } from "../format.js";
import { positionOf, toDegrees } from "../math.js";
import { poseOrNull } from "../timeline.js";

/** As many as the server keeps. */
export const MAX_PHOTOS = 200;

const PIN_RADIUS_REM = 0.75;
const PIN_BASELINE_REM = 0.32;
const FIELD_OF_VIEW_PATH = "M0 0 2.4-1.3V1.3z";
const EMPTY_IMAGE_URI = "data:,";

export class PhotoGallery {
  /** @type {Photo[]} */
  #photos = [];
  #strip = find("#photos");
  #enlarged = find("#picture");

  constructor() {
    this.#enlarged.onclick = () => setVisible(this.#enlarged, false);
  }

  get latestNumber() {
    return this.#photos.at(-1)?.number;
  }

  clear() {
    this.#photos = [];
    this.#strip.replaceChildren();
    setVisible(this.#strip, false);
    setVisible(this.#enlarged, false);
  }

  /** @param {Photo[]} photos */
  add(photos) {
    for (const photo of photos) {
      this.#photos.push(photo);
      this.#strip.append(this.#createThumbnail(photo));
      if (this.#photos.length > MAX_PHOTOS) {
        this.#photos.shift();
        this.#strip.firstChild?.remove();
      }
      setVisible(this.#strip, true);
    }
  }

  /**
   * Returns a pin for each photo that the robot took while it was localised.
   * @param {Viewport} viewport
   */
  createPins(viewport) {
    const remPx = remToPx(1);
    return this.#photos.flatMap((photo) => {
      const pose = poseOrNull(...photo.pose);
      return pose ? [this.#createPin(photo, pose, viewport, remPx)] : [];
    });
  }

  /**
   * @param {Photo} photo
   * @param {Pose} pose
   * @param {Viewport} viewport
   * @param {number} remPx
   */
  #createPin(photo, pose, viewport, remPx) {
    const [x, y] = viewport.toPixels(positionOf(pose));
    const pin = createSvg(
      "g",
      { transform: `translate(${x} ${y}) scale(${remPx})` },
      createSvg("title", {}, photo.label),
      createSvg("path", { d: FIELD_OF_VIEW_PATH, transform: `rotate(${-toDegrees(pose.yaw)})` }),
      createSvg("circle", { r: PIN_RADIUS_REM }),
      createSvg("text", { y: PIN_BASELINE_REM }, String(photo.number)),
    );
    pin.onpointerdown = (event) => {
      // Otherwise the map would take it for a click, and drop an obstacle.
      event.stopPropagation();
      this.#enlarge(photo);
    };
    return pin;
  }

  /** @param {Photo} photo */
  #createThumbnail(photo) {
    const button = createHtml("button", { onclick: () => this.#enlarge(photo) });
    if (photo.uri) {
      button.append(createHtml("img", { src: photo.uri, alt: "" }));
    }
    button.append(createHtml("span", {}, `${photo.number}. ${photo.label}`));
    return createHtml("li", {}, button);
  }

  /** @param {Photo} photo */
  #enlarge({ uri, label, t }) {
    const caption = [label, formatClock(t)];
    if (!uri) {
      caption.push("its file is not beside the record");
    }
    this.#enlarged.querySelector("img")?.remove();
    this.#enlarged.prepend(createHtml("img", { src: uri ?? EMPTY_IMAGE_URI, alt: label }));
    setText(find("figcaption", this.#enlarged), caption.join(" · "));
    setVisible(this.#enlarged, true);
  }
}
