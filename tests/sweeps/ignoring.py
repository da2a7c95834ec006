"""python -m tests.sweeps.ignoring: short, crowded missions on a robot that accepts every pause and ignores it."""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from g1bt.testing.stress.endings import BROKEN
from g1bt.testing.stress.scenario_yaml import as_yaml
from g1bt.testing.stress.sweep import Sweep
from g1bt.testing.workers import usable_cores
from tests.driving import write
from tests.testing.stress.test_found_by_sweeps import LONGER_MISSION, MISSION

MISSIONS = (MISSION, LONGER_MISSION)


def with_ignored_pause(scenario):
    return {**scenario, "quirks": {**scenario["quirks"], "ignores_pause": "true"}}


def main(runs=14_000, seed=0):
    broken_runs = 0
    exemptions = Counter()
    for mission in MISSIONS:
        with tempfile.TemporaryDirectory() as folder:
            sweep = Sweep(write(Path(folder), mission), {}, None)
        scenarios = [with_ignored_pause(scenario) for scenario in sweep.make_scenarios(seed, runs // len(MISSIONS))]
        for index, outcome in sweep.run(scenarios, usable_cores()):
            exemptions.update(outcome.exemptions)
            if outcome.status == BROKEN:
                broken_runs += 1
                print(f"BROKEN: {outcome.reason}\n{mission}{as_yaml(scenarios[index])}", flush=True)
    print(f"{broken_runs} of {runs} runs broke an invariant; excused: {dict(exemptions)}")
    return 1 if broken_runs else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
