"""Writes test results as JUnit XML: a test suite for each mission, and a test case for each scenario."""

import re
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from g1bt.syntax.wording import printable
from g1bt.testing.scenarios.submissions import ScenarioCase
from g1bt.testing.scenarios.suite import CaseResult, ScenarioSuite

_YAML_SUFFIX = re.compile(r"\.ya?ml$", re.IGNORECASE)
# A backslash that begins an escape such as \xfc is no separator.
_PATH_SEPARATOR = re.compile(r"[/\\](?![xu][0-9a-f]{2})")


def junit_xml(suite: ScenarioSuite, results: Mapping[ScenarioCase, CaseResult]) -> bytes:
    cases_by_mission: dict[str, list[ScenarioCase]] = {}
    for case in results:
        cases_by_mission.setdefault(_as_text(suite.owner_of(case)), []).append(case)

    root = Element("testsuites", _totals(list(results.values())), name="g1bt")
    for mission, cases in cases_by_mission.items():
        suite_element = SubElement(root, "testsuite", _totals([results[case] for case in cases]), name=mission)
        for case in cases:
            case_element = SubElement(
                suite_element,
                "testcase",
                name=_as_text(suite.scenarios[case.scenario].name),
                classname=_class_name(mission),
                file=_as_text(case.scenario),
                time=f"{results[case].wall_time_s:.3f}",
            )
            _add_details(case_element, results[case])
    indent(root)
    xml: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return xml + b"\n"


def _add_details(case_element: Element, result: CaseResult) -> None:
    if result.note:
        SubElement(case_element, "system-out").text = _as_text(result.note)
    if not result.passed:
        details = "\n".join(result.unmet)
        first_line, _, _ = details.partition("\n")
        problem = SubElement(case_element, "failure" if result.ran else "error", message=_as_text(first_line))
        problem.text = _as_text(details)


def _class_name(path: str) -> str:
    """Returns a path as a dotted name. Readers of JUnit take what follows the last dot for the class."""
    parts = _PATH_SEPARATOR.split(_YAML_SUFFIX.sub("", path))
    return ".".join(part.replace(".", "_") for part in parts if part.strip("."))


def _totals(results: Sequence[CaseResult]) -> dict[str, str]:
    failures = [result for result in results if result.ran and not result.passed]
    errors = [result for result in results if not result.ran]
    return {
        "tests": str(len(results)),
        "failures": str(len(failures)),
        "errors": str(len(errors)),
        "time": f"{sum(result.wall_time_s for result in results):.3f}",
    }


def _as_text(value: object) -> str:
    """Returns the value as text without the control characters that XML cannot hold."""
    return printable(str(value), lines=True)
