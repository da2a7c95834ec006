"""`g1bt test` runs scenarios, with their own missions or with submissions, and reports the results."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from g1bt.cli.batches import add_jobs_argument, with_progress
from g1bt.cli.gradebook import ResultRow, ResultTable, score_of, table_of, write_feedback, write_marks
from g1bt.cli.missions import add_behaviours_argument
from g1bt.common.errors import BadInput
from g1bt.runtime.launch import require_steps
from g1bt.syntax.wording import listing, plural, printable
from g1bt.testing.scenarios.folders import find_scenarios
from g1bt.testing.scenarios.junit import junit_xml
from g1bt.testing.scenarios.submissions import ScenarioCase, cases_for
from g1bt.testing.scenarios.suite import CaseResult, ScenarioSuite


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
    """Returns 0 if every test passes, and else 1."""
    if args.marks and args.marks.suffix.lower() not in (".csv", ".json"):
        raise BadInput(f"--marks writes CSV or JSON; name the file {args.marks.stem}.csv")
    scenario_paths, courses_left_out = find_scenarios(args.files)
    suite = ScenarioSuite(scenario_paths, args.behaviours)
    cases, files_left_out = cases_for(suite.scenarios, args.mission or ())
    for scenario in suite.scenarios.values():
        if not args.mission:
            require_steps(scenario.mission)
        for warning in scenario.warnings:
            print(warning, file=sys.stderr)

    finished = dict(with_progress(suite.run(cases, args.jobs), len(cases), "Testing"))
    results = {case: finished[case] for case in cases}
    table = table_of(suite, results)
    passed = [result for result in results.values() if result.passed]

    is_a_class = args.mission and len(table) > 1
    lines = list(_report_on_class(suite, table) if is_a_class else _report_each_case(suite, results))
    lines += [f"Left out: the exercises in {course}; name that folder to test them" for course in courses_left_out]
    if files_left_out:
        lines.append(f"Left out, as they are no missions: {listing(map(str, files_left_out))}")
    lines.append(f"{len(passed)} of {plural(len(results), 'test')} passed")
    try:
        print(*map(printable, lines), sep="\n")
    finally:
        # The files are written even if the output is a pipe that has been closed.
        if args.junit:
            args.junit.parent.mkdir(parents=True, exist_ok=True)
            args.junit.write_bytes(junit_xml(suite, results))
        if args.marks:
            write_marks(args.marks, suite, table)
        if args.feedback:
            write_feedback(args.feedback, suite, table)
    return 0 if len(passed) == len(results) else 1


def _report_each_case(suite: ScenarioSuite, results: Mapping[ScenarioCase, CaseResult]) -> Iterator[str]:
    for case, result in results.items():
        scenario = suite.scenarios[case.scenario]
        word = "pass" if result.passed else "FAIL"
        title = "" if scenario.name == case.scenario.stem else f": {scenario.name}"
        yield f"{word}  {case.scenario}{title}"
        if scenario.file.description and not result.passed:
            yield from _indented([scenario.file.description.strip()])
        yield from _indented(result.unmet)
        if result.note:
            yield from _indented([result.note])


def _report_on_class(suite: ScenarioSuite, table: ResultTable) -> Iterator[str]:
    """Yields why each test failed, the scenarios' numbers, and a table with a row for each submission."""
    for owner, row in table.items():
        yield from _notes_and_failures(owner, row)
    if not all(result.passed for row in table.values() for result in row.values()):
        yield ""
    for number, (path, scenario) in enumerate(suite.scenarios.items(), 1):
        yield f"{number:>4}  {scenario.name} ({path})"
    yield ""
    headings = "".join(f"{number:>4} " for number in range(1, len(suite.scenarios) + 1))
    yield f"{headings}  passed  mission"
    for owner, row in table.items():
        cells = "".join(f"{_cell(result):>4} " for result in row.values())
        score = score_of(suite, row)
        fraction = f"{score.marks:g}/{score.out_of:g}"
        yield f"{cells}  {fraction:>6}  {owner}"
    yield ""


def _notes_and_failures(owner: Path, row: ResultRow) -> Iterator[str]:
    """Yields the lines about one submission. Scenarios that it fails for the same reasons share theirs."""
    numbers_by_reasons: dict[tuple[str, ...], list[str]] = {}
    for number, result in enumerate(row.values(), 1):
        if result.note:
            word = "pass" if result.passed else "note"
            yield f"{word}  {owner}, scenario {number}"
            yield from _indented([result.note])
        if not result.passed:
            numbers_by_reasons.setdefault(tuple(result.unmet), []).append(str(number))
    for reasons, numbers in numbers_by_reasons.items():
        yield f"FAIL  {owner}, scenario {', '.join(numbers)}"
        yield from _indented(reasons)


def _cell(result: CaseResult) -> str:
    if result.passed:
        return "ok"
    return "FAIL" if result.ran else "-"


def _indented(texts: Sequence[str]) -> Iterator[str]:
    return (f"      {line}" for text in texts for line in text.split("\n"))
