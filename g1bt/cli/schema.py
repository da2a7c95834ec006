"""`g1bt schema` prints the JSON Schema of missions, or the reference of the steps."""

import argparse

from g1bt.cli.missions import add_behaviours_argument
from g1bt.mission.reference import reference_page
from g1bt.mission.schema import schema_text
from g1bt.steps.registry import load_steps
from g1bt.syntax.streams import print_utf8


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--markdown", action="store_true", help="print the reference of the steps instead")
    add_behaviours_argument(parser)


def main(args: argparse.Namespace) -> int:
    registry = load_steps(args.behaviours)
    print_utf8(reference_page(registry) if args.markdown else schema_text(registry))
    return 0
