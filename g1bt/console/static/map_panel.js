// The floor plan and the tree diagram. All views share them, and the view that is shown fills them.

/** @import { Point, Pose, Site, TreeNode } from "../../viewer/web/static/page_data.js" */
/** @import { Moment, Timeline } from "../../viewer/web/static/timeline.js" */

import { findAs } from "../../viewer/web/static/dom.js";
import { FloorPlan } from "../../viewer/web/static/map/floor_plan.js";
import { TreeDiagram } from "../../viewer/web/static/panels/diagram.js";

export class MapPanel {
  /** @type {(point: Point) => void} */
  onMapClick = () => {};
  /** @type {(node: TreeNode) => void} */
  onNodeSelect = () => {};

  floorPlan = new FloorPlan(null, (point) => this.onMapClick(point));
  diagram = new TreeDiagram([], (node) => this.onNodeSelect(node));

  /**
   * Shows a site and a tree, with no robot and no photos.
   * @param {Site | null} site
   * @param {TreeNode[]} nodes
   * @param {{keepView?: boolean}} options
   */
  reset(site, nodes = [], options = {}) {
    const hasTree = nodes.length > 0;
    this.floorPlan.photos.clear();
    this.floorPlan.setSite(site, options);
    this.diagram.setNodes(nodes);
    findAs("#show-diagram", HTMLButtonElement).disabled = !hasTree;
    if (!hasTree) {
      this.diagram.setShown(false);
    }
    this.showPose(null);
  }

  /**
   * @param {Moment} moment
   * @param {Timeline} timeline
   */
  show(moment, timeline) {
    this.floorPlan.show(moment, timeline);
    this.diagram.show(moment);
  }

  /**
   * Shows the robot outside any run, or no robot for null.
   * @param {Pose | null} pose
   */
  showPose(pose) {
    this.floorPlan.showPose(pose);
    this.diagram.show(null);
  }
}
