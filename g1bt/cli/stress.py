"""`g1bt stress` runs a mission under random faults, reports how the runs ended, and saves each kind of failure."""

import argparse
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from g1bt.cli.batches import add_jobs_argument, positive_integer, with_progress
from g1bt.cli.missions import add_mission_arguments, find_mission, overrides_from
from g1bt.syntax.wording import listing, plural, printable, quote
from g1bt.testing.judge.findings import EXEMPTIONS
from g1bt.testing.stress.endings import BROKEN, Ending, RunOutcome
from g1bt.testing.stress.scenario_yaml import RawMapping
from g1bt.testing.stress.sweep import FailingScenario, Sweep

_MAX_SOURCES_SHOWN = 4
_MAX_REASONS_SHOWN = 4
# The width of the columns for the count, the share and the status.
_INDENT = " " * 26
_MAX_MISSION_NAME_CHARS = 30
_MAX_FILE_NAME_CHARS = 70


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("mission", metavar="MISSION", help="a file, here or in ./missions")
    parser.add_argument("--runs", type=positive_integer, default=200, metavar="N", help="how many (200)")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="another seed gives other faults (0)")
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("runs/stress"), metavar="DIR", help="for scenarios (./runs/stress)"
    )
    add_jobs_argument(parser)
    add_mission_arguments(parser)


def main(args: argparse.Namespace) -> int:
    """Returns 1 if an invariant broke, and else 0."""
    sweep = Sweep(find_mission(args.mission), overrides_from(args), args.behaviours)
    args.output.mkdir(parents=True, exist_ok=True)
    name = quote(sweep.mission.name)
    _print(f"Running {name} in the simulator, on {plural(args.runs, 'bad day')} (seed {args.seed})")
    scenarios = sweep.make_scenarios(args.seed, args.runs)
    finished = dict(with_progress(sweep.run(scenarios, args.jobs), len(scenarios), "Running"))
    outcomes = [finished[index] for index in range(len(scenarios))]

    groups = _group_by_ending(outcomes, scenarios)
    failures = [
        FailingScenario(ending, scenarios[example], outcomes[example].reason)
        for ending, (example, *_) in groups.items()
        if sweep.went_wrong(ending)
    ]
    shrinking = with_progress(sweep.shrink(failures, args.jobs), len(failures), "Shrinking")
    shrunk = {failure.ending: failure for failure in shrinking}

    _print("")
    for ending in _in_report_order(groups, sweep):
        _print(*_describe_group(ending, [outcomes[index] for index in groups[ending]], args.runs))
        if ending in shrunk:
            _print(f"{_INDENT}{_save(sweep, shrunk[ending], args.output)}")
    _print("", *_summarise(outcomes, has_saved_files=bool(shrunk)))
    return 1 if any(outcome.status == BROKEN for outcome in outcomes) else 0


def _group_by_ending(outcomes: Sequence[RunOutcome], scenarios: Sequence[RawMapping]) -> dict[Ending, list[int]]:
    """Returns the indexes of the runs with each ending. The first is the example, which has the shortest scenario."""
    groups: dict[Ending, list[int]] = {}
    for index, outcome in enumerate(outcomes):
        for ending in outcome.endings:
            groups.setdefault(ending, []).append(index)
    for indexes in groups.values():
        indexes.sort(key=lambda index: len(str(scenarios[index])))
    return groups


def _in_report_order(groups: Mapping[Ending, list[int]], sweep: Sweep) -> list[Ending]:
    """Returns the good endings first, and broken invariants last, where they are seen. Larger groups come earlier."""
    return sorted(groups, key=lambda ending: (sweep.went_wrong(ending), ending.status == BROKEN, -len(groups[ending])))


def _describe_group(ending: Ending, outcomes: Sequence[RunOutcome], runs: int) -> Iterator[str]:
    """Yields the lines about the runs with one ending, of which the first is the example."""
    status = "BROKEN" if ending.status == BROKEN else ending.status
    yield f"{len(outcomes):>6} {len(outcomes) / runs:>6.1%}  {status:<11}{ending.label}".rstrip()
    for line in _describe_reasons(outcomes):
        yield f"{_INDENT}{line}"
    sources = Counter(outcome.source for outcome in outcomes if outcome.source)
    if sources:
        counted = (f"{source} ({count})" for source, count in sources.most_common())
        yield f"{_INDENT}at {listing(counted, _MAX_SOURCES_SHOWN)}"


def _describe_reasons(outcomes: Sequence[RunOutcome]) -> Iterator[str]:
    """Yields the example's reason, and then the commonest of those that differ from it."""
    reasons = Counter(outcome.reason for outcome in outcomes if outcome.reason)
    if not reasons:
        return
    example = next(iter(reasons))
    others = [reason for reason, _ in reasons.most_common() if reason != example]
    shown = others[: _MAX_REASONS_SHOWN - 1]
    yield f"such as {example}"
    for reason in shown:
        yield f"or {reason}"
    if len(others) > len(shown):
        yield f"or {len(others) - len(shown)} more"


def _summarise(outcomes: Sequence[RunOutcome], *, has_saved_files: bool) -> Iterator[str]:
    unconfirmed = [outcome for outcome in outcomes if not outcome.stop_confirmed]
    if unconfirmed:
        yield f"{plural(len(unconfirmed), 'run')} could not confirm the robot's stop, and said so (exit 4)."

    exemptions = Counter(exemption for outcome in outcomes for exemption in outcome.exemptions)
    yield "The judge excused:" if exemptions else "The judge excused nothing."
    for exemption, description in EXEMPTIONS.items():
        if exemption in exemptions:
            yield f"{exemptions[exemption]:>6}  {description}"

    if has_saved_files:
        yield "Watch one with: g1bt run --scenario FILE"
    broken = [outcome for outcome in outcomes if outcome.status == BROKEN]
    if broken:
        runs = plural(len(broken), "run")
        yield f"An invariant broke in {runs}. Unless a custom step did it, please report it to us."
    else:
        yield "No invariant broke."


def _save(sweep: Sweep, failure: FailingScenario, folder: Path) -> Path:
    """Writes the scenario and returns its path. A file that differs is never overwritten: it may have been edited."""
    text = sweep.scenario_text(failure, folder).encode("utf-8", "backslashreplace")
    stem = _file_stem(sweep.mission.path, failure.ending)
    path = folder / f"{stem}.yaml"
    number = 1
    while path.exists() and path.read_bytes() != text:
        number += 1
        path = folder / f"{stem}_{number}.yaml"
    if not path.exists():
        path.write_bytes(text)
    return path


def _file_stem(mission: Path, ending: Ending) -> str:
    # A guard's name may have any characters in it.
    words = re.findall(r"\w+", " ".join(ending.keywords).lower())
    return "_".join([mission.stem[:_MAX_MISSION_NAME_CHARS], *words])[:_MAX_FILE_NAME_CHARS]


def _print(*lines: str) -> None:
    print(*map(printable, lines), sep="\n", flush=True)
