"""`g1bt replay` feeds a record through the engine again, and compares the decisions."""

import argparse
from pathlib import Path

from g1bt.cli.missions import add_mission_arguments, find_mission, overrides_from
from g1bt.common.errors import BadInput
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.records.reader import Record
from g1bt.records.replay import Difference, recorded_mission, replay
from g1bt.runtime.backends import new_robot
from g1bt.syntax.wording import format_clock, plural, printable

_DIFFERENT_EXIT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a record, or a folder for the newest in it")
    parser.add_argument("--mission", metavar="FILE", help="see where this mission would first have acted differently")
    add_mission_arguments(parser)


def main(args: argparse.Namespace) -> int:
    record = Record(args.run)
    mission = _mission_to_replay(record, args)
    result = replay(record, mission, new_robot(mission), edited=bool(args.mission))
    if result.difference is not None:
        _print_difference(result.difference)
        return _DIFFERENT_EXIT
    counts = f"{plural(result.ticks, 'tick')}, with {plural(result.requests, 'request')}"
    caveat = "" if result.complete else " The record stops before its run ended."
    print(f"Identical: the same decisions in {counts}.{caveat}")
    return 0


def _mission_to_replay(record: Record, args: argparse.Namespace) -> Mission:
    """Returns the mission that --mission names, or else the one in the record."""
    if args.mission:
        overrides = overrides_from(args) or record.header.get("params")
        return load_mission(find_mission(args.mission), overrides, args.behaviours)
    if args.set:
        raise BadInput("--set changes the mission; name its file with --mission")
    return recorded_mission(record, args.behaviours)


def _print_difference(difference: Difference) -> None:
    lines = [f"First difference at {format_clock(difference.time)}, in {difference.where}:"]
    for side, decisions in (("recorded", difference.recorded), ("replayed", difference.replayed)):
        lines += [f"  {side}: {decision}" for decision in decisions or ["nothing yet"]]
    print("\n".join(map(printable, lines)))
