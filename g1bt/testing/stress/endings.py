"""Sorts the ends of many runs into kinds, by their status and their codes."""

from typing import Literal, NamedTuple

from g1bt.common.failures import FailureKind
from g1bt.engine.outcome import OutcomeCode, RunEnding
from g1bt.engine.tree import outline
from g1bt.mission.model import Mission
from g1bt.testing.judge.findings import INVARIANTS, Exemption, Invariant
from g1bt.testing.scenarios.scenario_run import Verdict
from g1bt.testing.workers import JobFailure

# Two statuses beside a run's own: an invariant broke, or the sweep stopped the run at its time limit.
BROKEN: Literal["broken"] = "broken"
UNFINISHED: Literal["unfinished"] = "unfinished"


class Ending(NamedTuple):
    """A kind of end. Runs with equal endings form one group, whatever the figures and places in their reasons."""

    status: RunEnding | Literal["broken", "unfinished"]
    code: OutcomeCode | None = None  # with a run's own status
    invariant: Invariant | None = None  # with BROKEN
    # Of a step that has failed.
    verb: str | None = None
    failure_kind: FailureKind | None = None
    # The name of the guard that ended the run, or whose step failed.
    guard: str | None = None

    @property
    def label(self) -> str:
        """The kind as a report names it, such as "step_failed: goto, blocked". It is empty for a plain success."""
        if self.invariant is not None:
            return INVARIANTS[self.invariant]
        if self.code is None:
            return "still going when the time was up, and stopped by the operator"
        if self.code is OutcomeCode.COMPLETED:
            return ""
        details = self._step_details()
        if self.guard is not None:
            details.append(f"'{self.guard}'" if self.code is OutcomeCode.GUARD else f"in the guard '{self.guard}'")
        return f"{self.code.value}: {', '.join(details)}" if details else self.code.value

    @property
    def keywords(self) -> list[str]:
        """The kind in a few words, for the name of a file."""
        if self.invariant is not None:
            return [BROKEN, self.invariant]
        if self.code is None:
            return [self.status]
        guard = [] if self.guard is None else ["guard", self.guard]
        return [*guard, *self._step_details()] or [self.code.value]

    def _step_details(self) -> list[str]:
        details = [] if self.verb is None else [self.verb]
        if self.failure_kind is not None and self.failure_kind is not FailureKind.OTHER:
            details.append(self.failure_kind.name.lower())
        return details


class RunOutcome(NamedTuple):
    """What a sweep keeps of one run."""

    endings: tuple[Ending, ...]  # more than one only where several invariants broke
    reason: str = ""  # for people
    source: str = ""  # the file and line, where a step or a guard has to do with it
    stop_confirmed: bool = True
    exemptions: frozenset[Exemption] = frozenset()

    @property
    def status(self) -> str:
        return self.endings[0].status


def outcome_of(verdict: Verdict | JobFailure, mission: Mission) -> RunOutcome:
    if isinstance(verdict, JobFailure):
        return RunOutcome((Ending(BROKEN, invariant="hang"),), verdict.reason)
    result = verdict.result
    source = f"{result.file}:{result.line}" if result.file else ""
    source = verdict.stopped_in or source
    if verdict.broken:
        endings = tuple(Ending(BROKEN, invariant=invariant) for invariant in verdict.broken)
        outcome = RunOutcome(endings, "; ".join(verdict.broken.values()))
    elif verdict.out_of_time:
        outcome = RunOutcome((Ending(UNFINISHED),), source=source)
    else:
        outcome = RunOutcome((_own_ending(verdict, mission),), result.reason, source)
    return outcome._replace(stop_confirmed=result.stop_confirmed, exemptions=verdict.exemptions)


def _own_ending(verdict: Verdict, mission: Mission) -> Ending:
    """Returns the kind of end of a run that ended by itself and broke no invariant."""
    ending = Ending(verdict.result.status, OutcomeCode(verdict.result.code))
    outcome = verdict.outcome
    if outcome is None:
        return ending
    if outcome.code is OutcomeCode.GUARD:
        return ending._replace(guard=_name_of_guard_with(outcome.node, mission))
    if outcome.code is OutcomeCode.STEP_FAILED:
        verb = next((node.verb for node in outline(mission) if node.id == outcome.node), None)
        guard = _name_of_guard_with(outcome.node, mission)
        return ending._replace(verb=verb, failure_kind=outcome.failure_kind, guard=guard)
    return ending


def _name_of_guard_with(node_id: str, mission: Mission) -> str | None:
    """Returns the name of the guard that the node is, or is a step of."""
    for guard in mission.guards:
        step_ids = [] if guard.do is None else [statement.id for statement in guard.do.walk()]
        if node_id == guard.id or node_id in step_ids:
            return guard.name
    return None
