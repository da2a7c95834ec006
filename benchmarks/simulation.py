"""The engine and the simulator: speed, the cost of a tick as missions grow, and memory over a long run."""

import gzip
import io
import json
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import py_trees

import g1bt
from benchmarks.measuring import cost_of
from g1bt.engine.engine import Engine
from g1bt.records.journal import GZIP_FLUSH_PERIOD
from g1bt.robot.readings import Odometry
from g1bt.runtime.backends import new_robot
from g1bt.runtime.launch import Launch, launch
from tests.releases import LAST_RELEASE, environment_for, export

ROOT = Path(__file__).parents[1]
ROUNDS = 7
SPEED_ROUNDS = 21
# The example's two guards and all the monitors, on a robot that never rests. Its battery is swapped every half hour.
PATROL = """\
include: {site}
guards:
  - {{when: battery < 20%, for: 3s, do: [goto: home], then: abort}}
  - {{when: obstacle, for: 1s, do: [log: Waiting]}}
steps:
  - init_pose: home
  - race:
      - wait: {minutes}min
      - patrol: {{places: [corridor_west, corridor_east, lobby, home], laps: forever}}
simulation:
  events: [{swaps}]
"""


def patrol(folder, minutes):
    swaps = ", ".join(f"{{at: {minute}min, battery: 100}}" for minute in range(30, 480, 30))
    path = folder / f"patrol-{minutes}.yaml"
    path.write_text(PATROL.format(site=ROOT / "config/site.yaml", minutes=minutes, swaps=swaps))
    return path


def speed(folder):
    """This checkout and the last release take turns, so that both meet the machine in the same state."""
    mission = patrol(folder, 10)
    with ExitStack() as stack:
        workers = [
            stack.enter_context(start_speed_worker(source, mission))
            for source in (ROOT, export(LAST_RELEASE, folder / "release"))
        ]
        for label, runs_dir, target in (("without a record", "", ""), ("with a record   ", folder, " (target: 2)")):
            rounds = [[run_once(worker, runs_dir) for worker in workers] for _ in range(1 + SPEED_ROUNDS)][1:]
            ours, theirs = map(statistics.median, zip(*rounds, strict=True))
            lower, ratio, upper = statistics.quantiles([new / old for new, old in rounds], n=4)
            print(
                f"ten minutes, {label}  {ours:.0f} times real time, and {theirs:.0f} at {LAST_RELEASE}: "
                f"{ratio:.2f} times{target}; half of the rounds gave {lower:.2f} to {upper:.2f}"
            )


def start_speed_worker(source, mission):
    command = [sys.executable, ROOT / "benchmarks/speed_worker.py", mission]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, env=environment_for(source), cwd=mission.parent, **pipes)


def run_once(worker, runs_dir):
    print(runs_dir, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def size_in_real_time(record):
    """A run at full speed is flushed once or twice. On a robot gzip ends a block at each flush, which costs bytes."""
    packed, due = io.BytesIO(), GZIP_FLUSH_PERIOD
    with gzip.open(record) as lines, gzip.open(packed, "wb") as file:
        for line in lines:
            file.write(line)
            if json.loads(line).get("t", 0) >= due:
                file.flush()
                due += GZIP_FLUSH_PERIOD
    return packed.tell()


def record_size(folder):
    mission = g1bt.load(patrol(folder, 10))
    plain, packed = (launch(Launch(mission, runs_dir=folder, compress=compress)) for compress in (False, True))
    for label, size, target in (
        ("plain", Path(plain.run).stat().st_size, 30),
        ("--compress", Path(packed.run).stat().st_size, 3),
        ("--compress, in real time", size_in_real_time(packed.run), 3),
    ):
        print(f"the record, {label:24}  {size / plain.duration * 3600 / 1e6:5.2f} MB an hour (target: {target})")


def microseconds_a_tick(tick, count):
    began = time.process_time()
    for _ in range(count):
        tick()
    return (time.process_time() - began) / count * 1e6


def our_ticker(folder, steps):
    """At the last step of a long sequence."""
    path = folder / "long.yaml"
    path.write_text("steps:\n" + "  - wait: 0s\n" * (steps - 1) + "  - wait: 1000h\n")
    engine, inputs = Engine(g1bt.load(path), new_robot()), [Odometry(0.0, 0.0, 0.0)]

    def tick():
        engine.tick(engine.robot.state.now + 0.05, inputs)

    microseconds_a_tick(tick, 200)
    assert engine.scheduler.busy_node() == f"steps.{steps - 1}"
    return tick


def py_trees_ticker(steps):
    leaves = [py_trees.behaviours.Success(str(n)) for n in range(steps - 1)] + [py_trees.behaviours.Running("last")]
    tree = py_trees.trees.BehaviourTree(py_trees.composites.Sequence("steps", memory=True, children=leaves))
    tree.tick()
    return tree.tick


def tick_cost(folder):
    for name, make, count in (("g1bt", lambda n: our_ticker(folder, n), 5000), ("py_trees", py_trees_ticker, 30)):
        tickers = make(10), make(10_000)
        rounds = [[microseconds_a_tick(tick, count) for tick in tickers] for _ in range(ROUNDS)]
        small, large = map(statistics.median, zip(*rounds, strict=True))
        print(f"a tick, {name:8}  {small:.1f} µs at 10 steps, {large:.1f} µs at 10,000: {large / small:.2f} times")


def memory(folder):
    """Each in a process of its own. It runs first, since a child's peak starts from its parent's."""
    short, long = (cost_of("-m", "g1bt", "run", patrol(folder, minutes), cwd=folder)[1] for minutes in (48, 480))
    print(f"peak memory, recording  {short:.1f} MB after 48 min, {long:.1f} MB after 8 h: {long / short:.3f} times")


def main():
    with tempfile.TemporaryDirectory() as folder:
        for measure in (memory, speed, record_size, tick_cost):
            measure(Path(folder))


if __name__ == "__main__":
    main()
