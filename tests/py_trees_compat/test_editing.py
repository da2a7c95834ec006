"""A mission's tree cannot be edited through py_trees, and says so. py_trees' own composites still can."""

import pytest
from py_trees import behaviours, composites

import g1bt

GUARDED = """
name: root
guards: [{name: guard, when: obstacle, do: [{log: held, name: in_guard}]}]
steps:
  - {sequence: [{log: a, name: in_sequence}], name: sequence}
  - {fallback: [{log: b, name: in_fallback}], name: fallback}
  - {parallel: [{log: c, name: in_parallel}], name: parallel}
  - {repeat: 1, do: [log: d], name: repeat}
  - {log: e, name: optional_log, optional: true}
"""
PLAIN = "name: root\nsteps: [log: a, log: b, log: c, log: d, log: e]"
# "root" is the selector above the guards, or else the list of steps.
NAMES_IN_GUARDED = ("root", "guard", "sequence", "fallback", "parallel", "repeat", "optional")
PARENTS = [
    (PLAIN, "root"),
    *((GUARDED, name) for name in NAMES_IN_GUARDED),
]
EDITS = {
    "add_child": lambda tree, node, new: node.add_child(new),
    "add_children": lambda tree, node, new: node.add_children([new]),
    "insert_child": lambda tree, node, new: node.insert_child(new, 0),
    "prepend_child": lambda tree, node, new: node.prepend_child(new),
    "replace_child": lambda tree, node, new: node.replace_child(node.children[0], new),
    "remove_child": lambda tree, node, new: node.remove_child(node.children[0]),
    "remove_child_by_id": lambda tree, node, new: node.remove_child_by_id(node.children[0].id),
    "remove_all_children": lambda tree, node, new: node.remove_all_children(),
    "insert_subtree": lambda tree, node, new: tree.insert_subtree(new, node.id, 0),
    "replace_subtree": lambda tree, node, new: tree.replace_subtree(node.children[0].id, new),
    "prune_subtree": lambda tree, node, new: tree.prune_subtree(node.children[0].id),
}


def topmost_named(tree, name):
    return [node for node in tree.root.iterate() if node.name == name][-1]


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize(("text", "name"), PARENTS, ids=["plain root", *NAMES_IN_GUARDED])
def test_an_edit_is_refused_and_changes_nothing(text, name, edit):
    with g1bt.Simulation(g1bt.loads(text)) as sim:
        nodes = list(sim.tree.root.iterate())
        with pytest.raises(g1bt.G1btError, match=f"the children of '{name}' cannot be changed.*edit the mission"):
            EDITS[edit](sim.tree, topmost_named(sim.tree, name), behaviours.Failure("new"))
        assert list(sim.tree.root.iterate()) == nodes
        assert sim.run().log == [*"abcde"]


@pytest.mark.parametrize("text", [PLAIN, GUARDED], ids=["plain", "guarded"])
def test_the_root_is_neither_pruned_nor_replaced(text):
    tree = g1bt.Simulation(g1bt.loads(text)).tree
    with pytest.raises(g1bt.G1btError, match="the root 'root' cannot be pruned or replaced"):
        tree.prune_subtree(tree.root.id)
    with pytest.raises(g1bt.G1btError, match="the root 'root' cannot be pruned or replaced"):
        tree.replace_subtree(tree.root.id, behaviours.Success("new"))


def test_a_node_that_is_not_in_the_tree_is_not_found():
    stranger = behaviours.Success("stranger")
    assert g1bt.Simulation(g1bt.loads(PLAIN)).tree.prune_subtree(stranger.id) is False


class TestBuiltInPython:
    @pytest.fixture
    def root(self):
        return composites.Sequence("mine", True, [behaviours.Failure("in the way"), g1bt.leaf(log="reached")])

    @pytest.fixture
    def sim(self, root):
        with g1bt.Simulation(g1bt.from_tree(root, guards=[{"when": "obstacle"}])) as sim:
            yield sim

    def test_its_own_composites_can_be_edited(self, sim, root):
        added = behaviours.Success("added")
        assert sim.tree.prune_subtree(root.children[0].id)
        assert sim.tree.insert_subtree(added, root.id, 0)
        assert sim.run().log == ["reached"]
        assert added.status is g1bt.Status.SUCCESS

    def test_it_cannot_be_taken_from_under_the_guards(self, sim, root):
        with pytest.raises(g1bt.G1btError, match="cannot be changed"):
            sim.tree.prune_subtree(root.id)

    @pytest.mark.parametrize("edit", ["insert_subtree", "replace_subtree"])
    def test_it_takes_no_step_that_was_not_checked(self, sim, root, edit):
        with pytest.raises(g1bt.G1btError, match="the step 'log late' cannot be added"):
            EDITS[edit](sim.tree, root, composites.Sequence("new", True, [g1bt.leaf(log="late")]))
