"""g1bt replay"""

import argparse
from pathlib import Path

from g1bt.cli.missions import add_mission_arguments, find_mission, overrides_from
from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.records.reader import Record
from g1bt.records.replay import recorded_mission, replay
from g1bt.runtime.backends import new_robot
from g1bt.syntax.wording import format_clock, plural, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a record, or a folder for the newest in it")
    parser.add_argument("--mission", metavar="FILE", help="see where this mission would first have acted differently")
    add_mission_arguments(parser)


def main(args: argparse.Namespace) -> int:
    record = Record(args.run)
    if args.mission:
        overrides = overrides_from(args) or record.header.get("params")
        mission = load_mission(find_mission(args.mission), overrides, args.behaviours)
    elif args.set:
        raise BadInput("--set changes the mission; name its file with --mission")
    else:
        mission = recorded_mission(record, args.behaviours)
    verdict = replay(record, mission, new_robot(mission), edited=bool(args.mission))
    if (difference := verdict.difference) is None:
        ending = "" if verdict.complete else " The record stops before its run ended."
        counts = f"{plural(verdict.ticks, 'tick')}, with {plural(verdict.requests, 'request')}"
        print(f"Identical: the same decisions in {counts}.{ending}")
        return 0
    lines = [f"First difference at {format_clock(difference.time)}, in {difference.where}:"]
    for side, deeds in (("recorded", difference.recorded), ("replayed", difference.replayed)):
        lines += [f"  {side}: {deed}" for deed in deeds or ["nothing yet"]]
    print("\n".join(map(printable, lines)))
    return 1
