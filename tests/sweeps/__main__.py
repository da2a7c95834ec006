"""make sweep: holds generated missions to the invariants. With --show, it prints one of them tick by tick."""

import argparse
import sys
from collections import Counter

from g1bt.robot.link import Request
from g1bt.testing.judge.findings import EXEMPTIONS
from tests.sweeps.generated import make_case, run_case, sweep


def tick_printer(session):
    """Returns an observer that prints each tick's events and requests, with the robot's true pose."""

    def print_tick(now, inputs, output):
        parts = [f"{event.kind} {event.node} {event.text}" for event in output.events]
        parts += [f"> {sent.api_id}" for sent in output.outgoing if type(sent) is Request]
        if parts:
            x, y, yaw = session.backend.robot.pose
            print(f"{now:6.2f} ({x:.2f}, {y:.2f}, {yaw:.2f}) {' | '.join(parts)}")

    return print_tick


def run_sweep(seed, runs, quirks):
    """Prints the report, and returns how many runs broke an invariant."""
    endings = Counter()
    exemptions = Counter()
    broken_runs = 0
    for number, found in sweep(seed, range(runs), **quirks):
        endings[found.ending] += 1
        exemptions.update(found.excuses)
        if found.broken:
            broken_runs += 1
            print(f"BROKEN {number}: {found.broken}", flush=True)
    for ending, count in endings.most_common():
        print(f"{count:6}  {ending}")
    for exemption, count in exemptions.most_common():
        print(f"{count:6}  excused: {EXEMPTIONS[exemption]}")
    print(f"{broken_runs} of {runs} runs broke an invariant (seed {seed})")
    return broken_runs


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", type=int, metavar="NUMBER")
    parser.add_argument("--quirk", action="append", default=[], help="on every day, such as ignores_pause")
    args = parser.parse_args()
    quirks = dict.fromkeys(args.quirk, "true")
    if args.show is not None:
        case = make_case(args.seed, args.show, **quirks)
        print(case)
        print(run_case(case, watch=tick_printer))
        return 0
    return 1 if run_sweep(args.seed, args.runs, quirks) else 0


sys.exit(main())
