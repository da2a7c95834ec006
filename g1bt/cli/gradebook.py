"""Writes the files that `g1bt test` makes for a teacher: the marks, and a page for each submission."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping
from html import escape
from pathlib import Path
from typing import NamedTuple

from typing_extensions import TypedDict

from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import printable
from g1bt.testing.scenarios.scenario import Scenario
from g1bt.testing.scenarios.submissions import ScenarioCase
from g1bt.testing.scenarios.suite import CaseResult, ScenarioSuite
from g1bt.viewer.export.table import as_cell
from g1bt.viewer.pictures import embedding
from g1bt.viewer.pictures.plan import site_svg

ResultRow = dict[Path, CaseResult]  # by scenario
ResultTable = dict[Path, ResultRow]  # by submission

# A spreadsheet's cell holds a little more than this.
_MAX_CELL_CHARS = 30_000
_MAX_FILE_NAME_CHARS = 80

_PAGE = """<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title><style>body{{font:16px/1.4 sans-serif;max-width:52rem;margin:2rem auto;padding:0 1rem}}
h2{{font-size:1.05rem}}.pass{{color:#15803d}}.fail{{color:#d11f2f}}img{{max-width:100%}}
pre{{white-space:pre-wrap;padding:.7rem;background:#eef1f6}}</style><h1>{title}</h1>{body}</html>
"""


class Score(NamedTuple):
    """The weights of the scenarios that a submission has passed, and of all that it was tested in."""

    marks: float
    out_of: float


class _GradedTest(TypedDict):
    """One scenario in a gradebook's entry."""

    scenario: str
    name: str
    marks: float
    reasons: list[str]
    note: str


class _GradebookEntry(TypedDict):
    """One submission, with the keys of the JSON gradebook."""

    submission: str
    marks: float
    out_of: float
    percent: float
    tests: list[_GradedTest]


def table_of(suite: ScenarioSuite, results: Mapping[ScenarioCase, CaseResult]) -> ResultTable:
    table: ResultTable = {}
    for case, result in results.items():
        row = table.setdefault(suite.owner_of(case), {})
        row[case.scenario] = result
    return table


def score_of(suite: ScenarioSuite, row: ResultRow) -> Score:
    weights = {path: suite.scenarios[path].file.weight for path in row}
    marks = sum(weights[path] for path, result in row.items() if result.passed)
    return Score(marks, out_of=sum(weights.values()))


def write_marks(path: Path, suite: ScenarioSuite, table: ResultTable) -> None:
    """Writes the gradebook, as JSON or CSV according to the path's suffix."""
    entries = [_gradebook_entry(suite, owner, row) for owner, row in table.items()]
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".json":
        write_atomically(path, json.dumps(entries, indent=1) + "\n")
    else:
        scenarios = [printable(str(scenario)) for scenario in suite.scenarios]
        # Without a byte-order mark, Excel takes the file to be in a legacy code page.
        write_atomically(path, _as_csv(entries, scenarios), "utf-8-sig")


def write_feedback(folder: Path, suite: ScenarioSuite, table: ResultTable) -> None:
    """Writes a web page for each submission, with its results and the track of each failed run."""
    folder.mkdir(parents=True, exist_ok=True)
    names_taken: set[str] = set()
    for owner, row in table.items():
        name = _page_name(owner, table)
        while name.casefold() in names_taken:  # some file systems ignore the case
            name += "_"
        names_taken.add(name.casefold())
        score = score_of(suite, row)
        title = escape(printable(f"{owner.name}: {score.marks:g} of {score.out_of:g}"))
        body = "".join(_page_section(suite.scenarios[path], result) for path, result in row.items())
        write_atomically(folder / f"{name}.html", _PAGE.format(title=title, body=body))


def _gradebook_entry(suite: ScenarioSuite, owner: Path, row: ResultRow) -> _GradebookEntry:
    score = score_of(suite, row)
    return _GradebookEntry(
        submission=printable(str(owner)),
        marks=score.marks,
        out_of=score.out_of,
        percent=round(100 * score.marks / score.out_of, 1) if score.out_of else 0.0,
        tests=[_graded_test(path, suite.scenarios[path], result) for path, result in row.items()],
    )


def _graded_test(path: Path, scenario: Scenario, result: CaseResult) -> _GradedTest:
    share = 1 if result.passed else 0
    return _GradedTest(
        scenario=printable(str(path)),
        name=scenario.name,
        marks=share * scenario.file.weight,
        reasons=[printable(reason, lines=True) for reason in result.unmet],
        note=result.note,
    )


def _as_csv(entries: list[_GradebookEntry], scenarios: list[str]) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["submission", "marks", "out_of", "percent", *map(as_cell, scenarios), "reasons"])
    for entry in entries:
        totals = [f"{total:g}" for total in (entry["marks"], entry["out_of"], entry["percent"])]
        marks_by_scenario = {test["scenario"]: f"{test['marks']:g}" for test in entry["tests"]}
        marks = [marks_by_scenario.get(scenario, "") for scenario in scenarios]
        reasons = " | ".join(_first_reason(test) for test in entry["tests"] if test["reasons"])
        writer.writerow([as_cell(entry["submission"]), *totals, *marks, as_cell(reasons[:_MAX_CELL_CHARS])])
    return text.getvalue()


def _first_reason(test: _GradedTest) -> str:
    on_one_line = " ".join(test["reasons"][0].split())
    return f"{test['name']}: {on_one_line}"


def _page_name(owner: Path, all_owners: Iterable[Path]) -> str:
    """Returns the name for a submission's page. Files of the same name are told apart by their folders."""
    has_namesake = any(other != owner and other.stem == owner.stem for other in all_owners)
    name = owner.name.removesuffix(".yaml").removesuffix(".yml")
    if has_namesake:
        name = f"{owner.parent.name}-{owner.stem}"
    safe_name = re.sub(r"[^\w-]+", "-", printable(name)).strip("-")
    return safe_name[:_MAX_FILE_NAME_CHARS] or "submission"


def _page_section(scenario: Scenario, result: CaseResult) -> str:
    css_class = "pass" if result.passed else "fail"
    symbol = "✓" if result.passed else "✕"
    html = f'<h2 class="{css_class}">{symbol} {escape(printable(scenario.name))}</h2>'

    paragraphs = []
    if scenario.file.description and not result.passed:
        paragraphs.append(scenario.file.description)
    paragraphs += result.unmet
    if result.note:
        paragraphs.append(result.note)
    if paragraphs:
        text = printable("\n".join(paragraphs), lines=True)
        html += f"<pre>{escape(text)}</pre>"
    if result.track:
        picture = site_svg(scenario.mission.site, [result.track], "Where the robot went")
        html += embedding.image(picture, "The track")
    return html
