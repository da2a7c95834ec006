"""Both ways with py_trees: its tools on our tree, and its trees on our robot."""

import math
import pickle
import time
from itertools import groupby

import py_trees
import pytest
from py_trees import composites, decorators
from py_trees.common import Access, Status

import g1bt
from g1bt.common.geometry import Place
from g1bt.maps.routing.routes import Router
from g1bt.testing.scenarios.scenario import scenario_from_text
from g1bt.testing.scenarios.scenario_run import run_scenario
from g1bt.testing.stress.effects import FaultTargets
from g1bt.testing.stress.faults import make_fault_plan
from g1bt.testing.stress.scenario_yaml import as_yaml
from tests.driving import SITE, drive_mission, write

PLACES = {"home": [0, 0, 0], "door": [4, 0], "desk": [4, 3]}
ON_SITE = {"map": "/home/unitree/lab.pcd", "places": PLACES}
MARKS = {Status.RUNNING: "*", Status.SUCCESS: "+", Status.FAILURE: "-", Status.INVALID: "x"}
WAIT = "{wait: 70ms, name: w}"  # three ticks
YES, NO = "{check: true, name: y}", "{check: false, name: n}"
KINDS = {"box": composites.Sequence, "octagon": composites.Selector, "parallelogram": composites.Parallel}
KINDS["ellipse"] = decorators.Decorator
# Each node, its shape in dot, and what each tick visits, children first.
NODES = {
    f"sequence: [{YES}, {WAIT}]": ("box", "y+ w* N*, w* N*, w+ N+"),
    f"reactive_sequence: [{YES}, {WAIT}]": ("box", "y+ w* N*, y+ w* N*, y+ w+ N+"),
    f"fallback: [{NO}, {WAIT}]": ("octagon", "n- w* N*, w* N*, w+ N+"),
    f"reactive_fallback: [{NO}, {WAIT}]": ("octagon", "n- w* N*, n- w* N*, n- w+ N+"),
    f"parallel: [{YES}, {WAIT}]": ("parallelogram", "y+ w* N*, w* N*, w+ N+"),
    f"race: [{WAIT}, {{wait: 1h, name: h}}]": ("parallelogram", "w* h* N*, w* h* N*, w+ N+"),
    f"invert: [{WAIT}]": ("ellipse", "w* N*, w* N*, w+ N-"),
    f"if: 1 > 2, then: [{YES}], else: [{WAIT}]": ("octagon", "w* else* N*, w* else* N*, w+ else+ N+"),
    f"try: [{NO}], rescue: [{WAIT}]": ("octagon", "n- steps- w* rescue* N*, w* rescue* N*, w+ rescue+ N+"),
    f"repeat: 1, do: [{WAIT}]": ("ellipse", "w* do* N*, w* do* N*, w+ do+ N+"),
    f"for_each: [a], do: [{WAIT}]": ("ellipse", "w* do* N*, w* do* N*, w+ do+ N+"),
    f"while: elapsed < 0.1, do: [{WAIT}]": ("ellipse", "w* do* N*, w* do* N*, w+ do+ N+"),
    "call: r": ("box", "w* N*, w* N*, w+ N+"),
    "wait: 70ms, optional: true": ("ellipse", "N* optional*, N* optional*, N+ optional+"),
    "wait: 1h, timeout: 70ms": ("ellipse", "N* timeout*, N* timeout*, Nx timeout-"),
    "check: false, attempts: 2": ("ellipse", "N- attempts*, N- attempts-"),
}


@pytest.mark.parametrize("node", NODES)
def test_visitors_and_displays_tick_by_tick(node):
    shape, ticks = NODES[node]
    with g1bt.Simulation(g1bt.loads(f"name: root\nroutines: {{r: [{WAIT}]}}\nsteps: [{{{node}, name: N}}]")) as sim:
        tree = sim.tree
        snapshot = py_trees.visitors.SnapshotVisitor()
        seen = []
        tree.add_visitor(snapshot)
        [ours] = tree.root.children
        nodes = {node.id: node for node in tree.root.iterate()}
        while sim.result is None:
            sim.tick()
            visited = [(nodes[id], status) for id, status in snapshot.visited.items()][:-1]
            seen.append(" ".join(f"{node.name.split()[0]}{MARKS[status]}" for node, status in visited))
            lines = py_trees.display.unicode_tree(tree.root, visited=snapshot.visited).splitlines()
            lines_with_a_status = [line for line in lines if "] " in line or line.rstrip("\x1b[0m").endswith("]")]
            assert len(lines) == len(nodes)
            assert len(lines_with_a_status) == len(visited) + 1
            if ours.status is Status.RUNNING:
                assert not tree.tip().children
            graph = py_trees.display.dot_tree(tree.root)
            [drawn] = graph.get_node(ours.name) or graph.get_node(f'"{ours.name}"')
            assert drawn.get("shape") == shape
            assert isinstance(ours, KINDS[shape])
        assert ", ".join(seen) == ticks


def test_a_guard_is_a_branch_above_the_steps():
    text = "guards: [{name: G, when: 1 < elapsed < 2, do: [{wait: 1s, name: g}]}]\n"
    text += "steps: [{wait: 5s, name: s}]\nfinally: [{wait: 1s, name: f}]"
    with g1bt.Simulation(g1bt.loads(text)) as sim:
        tips, calls = [], []
        sim.tree.add_pre_tick_handler(lambda tree: calls.append(tree.count))
        sim.tree.add_post_tick_handler(lambda tree: tips.append(tree.tip().name))
        assert sim.run()
        assert isinstance(sim.tree.root, composites.Selector)
        assert [name for name, _ in groupby(tips)] == ["s", "g", "G", "s", "f"]
        assert calls == list(range(sim.tree.count))


class Counter(py_trees.behaviour.Behaviour):
    def __init__(self):
        super().__init__("counter")
        self.board = self.attach_blackboard_client()
        self.board.register_key("seen", Access.WRITE)
        for key in ("/g1bt/battery", "/g1bt/word"):
            self.board.register_key(key, Access.READ)
        self.board.seen = []

    def update(self):
        self.board.seen.append((self.board.g1bt.battery, self.board.g1bt.word))
        return Status.RUNNING


def test_two_runs_share_no_blackboard():
    first, second = (
        g1bt.Simulation(g1bt.from_tree(Counter(), params={"word": word}, simulation={"battery": charge}))
        for word, charge in (("a", 50), ("b", 80))
    )
    for _ in range(3):
        first.tick(2)
        second.tick()
    with first:
        assert py_trees.blackboard.Blackboard.get("/seen") == [(50, "a")] * 6
    with second:
        assert py_trees.blackboard.Blackboard.get("/seen") == [(80, "b")] * 3
    assert py_trees.blackboard.Blackboard.get("/seen") == []


def test_timers_follow_the_runs_clock_and_only_there():
    walk = decorators.Timeout("hurry", g1bt.leaf(goto="door"), 4)
    root = composites.Sequence("r", True, [g1bt.leaf(init_pose="home"), py_trees.timers.Timer("nap", 20), walk])
    run = drive_mission(g1bt.from_tree(root, **ON_SITE))
    assert not run.moved_between(0, 21.5)
    assert 1.2 < run.robot.pose.x < 2.2
    assert run.result.status == "failure"
    assert "'hurry' failed" in run.result.reason
    run.assert_stands_for_good()
    assert py_trees.timers.time.time() == pytest.approx(time.time(), abs=60)


def guarded_patrol():
    def charged():
        board = py_trees.blackboard.Blackboard
        return not board.exists("/g1bt/battery") or board.get("/g1bt/battery") > 30

    walks = [decorators.Retry("again", g1bt.leaf(goto=place), 2) for place in ("door", "desk")]
    patrol = decorators.EternalGuard("charged", composites.Sequence("lap", True, walks), charged)
    choice = composites.Selector("patrol or home", True, [patrol, g1bt.leaf(goto="home")])
    return composites.Sequence("round", True, [g1bt.leaf(init_pose="home"), choice])


def test_a_branch_that_is_pre_empted_gives_the_robot_its_new_goal():
    events = [{"when": "pose.x > 2", "battery": 20}]
    run = drive_mission(g1bt.from_tree(guarded_patrol(), **ON_SITE, simulation={"events": events}))
    assert run.result
    assert run.goals == [(4, 0), (0, 0)]
    assert max(moment.pose[0] for moment in run.trace) < 2.6
    run.assert_stands_for_good()


def test_a_py_trees_patrol_breaks_no_invariant():
    mission = g1bt.from_tree(guarded_patrol(), **ON_SITE)
    for number in range(60):
        day = make_fault_plan(3, number, FaultTargets(25, [Place(4, 0)], "F1"))
        scenario = scenario_from_text(
            as_yaml({"time_limit": "400s", "quirks": day.quirks, "events": day.events}), mission
        )
        verdict = run_scenario(scenario, mission, Router(mission.site), lambda: None)
        assert not verdict.broken, day
        assert "crashed" not in verdict.result.reason, day


def test_its_leaves_are_checked_and_its_record_opens(tmp_path, g1bt_command):
    with pytest.raises(g1bt.MissionError, match="did you mean 'door'"):
        g1bt.from_tree(g1bt.leaf(goto="dor"), **ON_SITE)
    result = g1bt.run(g1bt.from_tree(guarded_patrol(), **ON_SITE))
    assert result.visited == ["door", "desk"]
    assert max(result.samples["y"][30:]) > 2.5
    assert pickle.loads(pickle.dumps(result)).visited == result.visited
    assert g1bt_command("export", "runs", "-o", "a.html").code == 0
    assert "patrol or home" in (tmp_path / "a.html").read_text()
    for words in (["replay", "runs"], ["run", "--resume", "runs"]):
        assert "built in Python" in g1bt_command(*words).err


def test_a_subtree_is_a_verb(tmp_path, drive):
    code = """
        import g1bt, py_trees

        @g1bt.step("visit")
        def visit(place: str, stay: g1bt.Duration = 1):
            return py_trees.composites.Sequence("v", True, [g1bt.leaf(goto=place), py_trees.timers.Timer("t", stay)])
    """
    write(tmp_path, code, "behaviours/visit.py")
    steps = "steps: [init_pose: home, visit: {place: door, stay: 1min}, "
    steps += "{visit: far, timeout: 3s, optional: true}, visit: dor]"
    run = drive(steps, behaviours=tmp_path / "behaviours")
    assert not run.moved_between(20, 70)
    assert 6 < run.robot.pose.x < 8
    assert "did you mean 'door'" in run.result.reason


def test_run_until_and_signals():
    with g1bt.Simulation(g1bt.loads("map: /a.pcd\nsteps: [{init_pose: [0, 0]}, {goto: [3, 0]}]"), seed=1) as sim:
        assert sim.signal("pose.x") is None
        assert sim.run_until("pose.x > 1")
        assert sim.signal("pose.x") < 1.1
        assert not sim.run_until(lambda: False, timeout=1)
        assert sim.result is None
        with pytest.raises(g1bt.G1btError, match="did you mean 'battery'"):
            sim.run_until("batery < 3")
        assert math.dist(sim.run().pose[:2], (3, 0)) < 0.3


def test_a_leaf_with_a_mistake_fails_each_attempt_cleanly(tmp_path, drive):
    write(tmp_path, "import g1bt\n@g1bt.step('lost')\ndef lost(): return g1bt.leaf(goto='dor')", "behaviours/lost.py")
    result = drive("steps: [{lost: , attempts: 2}]", behaviours=tmp_path / "behaviours").result
    assert result.status == "failure"
    assert "did you mean 'door'" in result.reason


def test_a_skipped_place_ends_no_more_of_a_simulation_than_of_a_run():
    text = SITE + "guards: [when: obstacle]\nsteps: [init_pose: home, goto: far, log: after]\n"
    mission = g1bt.loads(text + "simulation: {events: [{at: 6s, operator: skip}]}")
    assert g1bt.run(mission, runs_dir=None).log == ["after"]
    assert g1bt.Simulation(mission).run().log == ["after"]
