"""`g1bt help` shows a step's example and fields, or lists the steps."""

import argparse

from g1bt.cli.missions import add_behaviours_argument
from g1bt.common.errors import BadInput
from g1bt.mission.reference import help_on, help_topics, list_of_steps
from g1bt.mission.verb_hints import hint_for
from g1bt.steps.registry import load_steps
from g1bt.syntax.wording import printable, quote, suggest


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("step", nargs="?", metavar="STEP", help="such as goto; without one, a list of them all")
    add_behaviours_argument(parser)


def main(args: argparse.Namespace) -> int:
    registry = load_steps(args.behaviours)
    if args.step is None:
        print(printable(list_of_steps(registry), lines=True))
    elif text := help_on(args.step, registry):
        print(printable(text, lines=True))
    else:
        topics = [*registry, *help_topics()]
        fix = hint_for(args.step, registry).fix or suggest(args.step, topics, "g1bt help lists the steps")
        raise BadInput(f"unknown step {quote(args.step)}; {fix}")
    return 0
