"""The shipped patrol on days that are ordinary for a real robot. A stop on such a day is a false one."""

import json
from pathlib import Path
from random import Random

from g1bt.testing.stress.sweep import Sweep
from g1bt.testing.workers import usable_cores

DAYS = 1000
PATROL_DURATION_S = 100
TARGET_SHARE = 0.995


def ordinary_day(number):
    """Returns the keys of a scenario with two short outages, a dead wrist and a person in the way."""
    rng = Random(number)

    def random_time():
        return f"{rng.uniform(0, PATROL_DURATION_S):.2f}s"

    quirks = {
        "pose_gaps": f"{rng.uniform(0, 11):.1f}s",
        "arrives_short": f"{rng.uniform(0.1, 0.5):.2f}",
        "onboard_watchdog": json.dumps(rng.random() < 0.5),
        "no_ctrl_info": json.dumps(rng.random() < 0.3),
    }
    events = [
        *({"at": random_time(), "dead_link": f"{rng.uniform(0.2, 5):.1f}s"} for _ in range(2)),
        {"motor_fault": "28", "code": "0x80000000"},
        {"at": random_time(), "obstacle": "ahead", "for": "10s"},
    ]
    return {"seed": str(number), "time_limit": "15min", "quirks": quirks, "events": events}


def main():
    sweep = Sweep(Path(__file__).parents[1] / "missions/patrol.yaml", {}, None)
    outcomes = dict(sweep.run([ordinary_day(number) for number in range(DAYS)], usable_cores()))
    failures = {number: outcome for number, outcome in outcomes.items() if outcome.status != "success"}
    print(f"{DAYS - len(failures)} of {DAYS} ordinary days succeed (target: {TARGET_SHARE * DAYS:.0f})")
    for number, outcome in sorted(failures.items()):
        print(f"  day {number}: {outcome.reason or outcome.status}")


if __name__ == "__main__":
    main()
