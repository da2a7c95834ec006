"""Random trees of scripted leaves, ticked in g1bt and in BehaviorTree.CPP."""

import itertools
import json
import platform
import random
import sys

import pytest

import g1bt
from g1bt.engine.engine import Engine
from g1bt.runtime.backends import new_robot
from tests.driving import write

TREES, TICKS = 1000, 12
THEIRS = {
    "sequence": "Sequence",
    "fallback": "Fallback",
    "reactive_sequence": "ReactiveSequence",
    "reactive_fallback": "ReactiveFallback",
    "invert": "Inverter",
}
LEAF = '''
import g1bt

class Scripted(g1bt.Step):
    """It claims to be instant, so that the checker lets it stand first in a reactive node."""
    verb, short, instant = "scripted", "number", True
    number: int

class ScriptedAction(g1bt.Action[Scripted]):
    script = None
    def start(self):
        self.script.note(self.step.number, "start")
    def update(self):
        return g1bt.Status[self.script.next(self.step.number)]
    def halt(self):
        self.script.note(self.step.number, "halt")
'''


class Script:
    """Each leaf's results are fixed by the seed, whatever the order in which leaves are ticked."""

    def __init__(self, seed):
        self.seed, self.trace, self.dice = seed, [], {}

    def note(self, leaf, what):
        self.trace.append((leaf, what))

    def next(self, leaf):
        dice = self.dice.setdefault(leaf, random.Random(self.seed * 1000 + leaf))
        result = dice.choice(["SUCCESS", "SUCCESS", "FAILURE", "RUNNING", "RUNNING"])
        self.note(leaf, result)
        return result


def random_tree(rng, numbers, depth):
    if depth == 0 or (depth < 4 and rng.random() < 0.3):
        return {"scripted": next(numbers)}
    verb = rng.choice(list(THEIRS))
    return {verb: [random_tree(rng, numbers, depth - 1) for _ in range(1 if verb == "invert" else rng.randint(1, 3))]}


def as_xml(tree):
    ((verb, value),) = tree.items()
    if verb == "scripted":
        return f'<Scripted name="{value}"/>'
    return f"<{THEIRS[verb]}>{''.join(map(as_xml, value))}</{THEIRS[verb]}>"


def their_trace(cpp, tree, seed):
    script, factory = Script(seed), cpp.BehaviorTreeFactory()

    def number(node):
        return int(node.name() if callable(node.name) else node.name)

    def running(node):
        return getattr(cpp.NodeStatus, script.next(number(node)))

    def start(node):
        script.note(number(node), "start")
        return running(node)

    factory.register_simple_stateful_action("Scripted", start, running, lambda node: script.note(number(node), "halt"))
    xml = f'<root BTCPP_format="4"><BehaviorTree ID="Main">{as_xml(tree)}</BehaviorTree></root>'
    built = factory.create_tree_from_text(xml)
    for _ in range(TICKS):
        script.note("root", built.tick_exactly_once().name)
    built.halt_tree()
    return script.trace


def our_trace(root, context, seed):
    script = sys.modules["g1bt_behaviours_scripted"].ScriptedAction.script = Script(seed)
    for _ in range(TICKS):
        context.ticks.current.starts_left = 1000
        root.tick_once()
        script.note("root", root.status.name)
    root.stop(g1bt.Status.INVALID)
    return script.trace


@pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="behaviortreepy has no wheel here"
)
def test_starts_halts_and_results_come_in_the_same_order(tmp_path):
    import behaviortreepy

    trees = [random_tree(random.Random(seed), itertools.count(), 4) for seed in range(TREES)]
    write(tmp_path, LEAF, "behaviours/scripted.py")
    engine = Engine(
        g1bt.load(write(tmp_path, json.dumps({"steps": trees})), behaviours=tmp_path / "behaviours"), new_robot()
    )
    halts = 0
    for seed, (tree, root) in enumerate(zip(trees, engine.scheduler.steps.children, strict=True)):
        ours = our_trace(root, engine.context, seed)
        assert ours == their_trace(behaviortreepy, tree, seed), tree
        halts += sum(what == "halt" for _, what in ours[:-1])
    assert halts > TREES / 2
