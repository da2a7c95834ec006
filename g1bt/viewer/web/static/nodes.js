// Questions about the nodes of a behaviour tree.

/** @import { RunEnd, SourceLine, TreeNode } from "./page_data.js" */

/**
 * Returns the indexes of the nodes that have no parent: the guards, the steps and `finally`, in that order.
 * @param {TreeNode[]} nodes
 */
export function rootIndexes(nodes) {
  const children = new Set(nodes.flatMap((node) => node.children));
  return [...nodes.keys()].filter((index) => !children.has(index));
}

/** @param {TreeNode} node */
export function isGuard(node) {
  return node.verb === "guard";
}

/**
 * Returns whether the node is `root` or lies below it.
 * @param {TreeNode} node
 * @param {TreeNode} root
 */
export function isInSubtree(node, root) {
  return node.id === root.id || node.id.startsWith(`${root.id}.`);
}

/**
 * @param {SourceLine} one
 * @param {SourceLine} other
 */
export function isSameLine(one, other) {
  return one.file === other.file && one.line === other.line;
}

/**
 * Returns the line of the step at which a run that did not succeed ended, or else null.
 * @param {RunEnd | null} end
 * @returns {SourceLine | null}
 */
export function failedLine(end) {
  if (!end?.at) {
    return null;
  }
  const [file, line] = end.at;
  return { file, line };
}
