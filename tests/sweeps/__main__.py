"""make sweep: generated missions against the invariants. With --show, one of them tick by tick."""

import argparse
import sys
from collections import Counter

from g1bt.robot.link import Request
from g1bt.testing.judge.findings import EXCUSES
from tests.sweeps.generated import make_case, run_case, sweep


def show(case):
    def watch(session):
        def tell(now, inputs, output):
            said = [" ".join(event) for event in output.events]
            said += [f"> {sent.api_id}" for sent in output.outgoing if type(sent) is Request]
            if said:
                x, y, yaw = session.backend.robot.pose
                print(f"{now:6.2f} ({x:.2f}, {y:.2f}, {yaw:.2f}) {' | '.join(said)}")

        return tell

    print(case)
    print(run_case(case, watch=watch))


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--show", type=int, metavar="NUMBER")
    parser.add_argument("--quirk", action="append", default=[], help="on every day, such as ignores_pause")
    args = parser.parse_args()
    quirks = dict.fromkeys(args.quirk, "true")
    if args.show is not None:
        return show(make_case(args.seed, args.show, **quirks))
    endings, excuses, broken = Counter(), Counter(), 0
    for number, found in sweep(args.seed, range(args.runs), **quirks):
        endings[found.ending] += 1
        excuses.update(found.excuses)
        if found.broken:
            broken += 1
            print(f"BROKEN {number}: {found.broken}", flush=True)
    print(*(f"{count:6}  {ending}" for ending, count in endings.most_common()), sep="\n")
    print(*(f"{count:6}  excused: {EXCUSES[name]}" for name, count in excuses.most_common()), sep="\n")
    print(f"{broken} of {args.runs} runs broke an invariant (seed {args.seed})")
    return bool(broken)


sys.exit(main())
