"""g1bt test"""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from g1bt.cli.batches import add_jobs_argument, with_progress
from g1bt.cli.gradebook import Rows, rows_of, score, write_feedback, write_marks
from g1bt.cli.missions import add_behaviours_argument
from g1bt.common.errors import BadInput
from g1bt.runtime.launch import require_steps
from g1bt.syntax.wording import listing, plural, printable
from g1bt.testing.scenarios.folders import find_scenarios
from g1bt.testing.scenarios.junit import junit_xml
from g1bt.testing.scenarios.submissions import Case, cases_for
from g1bt.testing.scenarios.suite import Mark, Suite


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="+", type=Path, metavar="FILE", help="scenarios, or folders of them")
    parser.add_argument(
        "--mission",
        nargs="+",
        action="extend",
        type=Path,
        metavar="FILE",
        help="test these missions, or folders of them, in place of each scenario's own",
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write the results as JUnit XML")
    parser.add_argument("--marks", type=Path, metavar="FILE", help="write a gradebook, as .csv or .json")
    parser.add_argument("--feedback", type=Path, metavar="DIR", help="write a page for each submission")
    add_jobs_argument(parser)
    add_behaviours_argument(parser)


def main(args: argparse.Namespace) -> int:
    if args.marks and args.marks.suffix.lower() not in (".csv", ".json"):
        raise BadInput(f"--marks writes CSV or JSON; name the file {args.marks.stem}.csv")
    scenarios, courses = find_scenarios(args.files)
    suite = Suite(scenarios, args.behaviours)
    cases, others = cases_for(suite.scenarios, args.mission or ())
    for scenario in suite.scenarios.values():
        if not args.mission:
            require_steps(scenario.mission)
        for warning in scenario.warnings:
            print(warning, file=sys.stderr)
    done = dict(with_progress(suite.run(cases, args.jobs), len(cases), "Testing"))
    marks = {case: done[case] for case in cases}
    rows = rows_of(suite, marks)
    lines = [*(_for_a_class(suite, rows) if args.mission and len(rows) > 1 else _one_by_one(suite, marks))]
    lines += [f"Left out: the exercises in {course}; name that folder to test them" for course in courses]
    if others:
        lines.append(f"Left out, as they are no missions: {listing(map(str, others))}")
    failed = sum(not mark.passed for mark in marks.values())
    lines.append(f"{len(marks) - failed} of {plural(len(marks), 'test')} passed")
    try:
        print(*map(printable, lines), sep="\n")
    finally:
        if args.junit:
            args.junit.parent.mkdir(parents=True, exist_ok=True)
            args.junit.write_bytes(junit_xml(suite, marks))
        if args.marks:
            write_marks(args.marks, suite, rows)
        if args.feedback:
            write_feedback(args.feedback, suite, rows)
    return 1 if failed else 0


def _one_by_one(suite: Suite, marks: Mapping[Case, Mark]) -> Iterator[str]:
    for case, mark in marks.items():
        name = suite.scenarios[case.scenario].name
        yield f"{'pass' if mark.passed else 'FAIL'}  {case.scenario}{'' if name == case.scenario.stem else f': {name}'}"
        about = suite.scenarios[case.scenario].script.description
        yield from _indented([about.strip(), *mark.unmet] if about and not mark.passed else mark.unmet)
        yield from _indented([mark.note] if mark.note else [])


def _for_a_class(suite: Suite, by_scenario: Rows) -> Iterator[str]:
    """Why each test failed, and then a row for each mission."""
    rows = {owner: list(row.values()) for owner, row in by_scenario.items()}
    for mission, row in rows.items():
        alike: dict[tuple[str, ...], list[str]] = {}
        for number, mark in enumerate(row, 1):
            if mark.note:
                yield f"{'pass' if mark.passed else 'note'}  {mission}, scenario {number}"
                yield from _indented([mark.note])
            if not mark.passed:
                alike.setdefault(tuple(mark.unmet), []).append(str(number))
        for unmet, numbers in alike.items():
            yield f"FAIL  {mission}, scenario {', '.join(numbers)}"
            yield from _indented(unmet)
    if not all(mark.passed for row in rows.values() for mark in row):
        yield ""
    for number, (path, scenario) in enumerate(suite.scenarios.items(), 1):
        yield f"{number:>4}  {scenario.name} ({path})"
    total = len(suite.scenarios)
    yield ""
    yield f"{''.join(f'{number:>4} ' for number in range(1, total + 1))}  passed  mission"
    for mission, row in rows.items():
        cells = "".join("  ok " if mark.passed else "FAIL " if mark.ran else "   - " for mark in row)
        yield f"{cells}  {'{:g}/{:g}'.format(*score(suite, by_scenario[mission])):>6}  {mission}"
    yield ""


def _indented(unmet: Sequence[str]) -> Iterator[str]:
    return (f"      {line}" for text in unmet for line in text.split("\n"))
