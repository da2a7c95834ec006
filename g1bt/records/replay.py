"""Feeds a record's inputs through the engine again, and compares the decisions."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.geometry import format_point
from g1bt.engine.engine import Engine, Input
from g1bt.engine.tree import outline
from g1bt.maps.routing.routes import Router
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.navigation.planning import find_route
from g1bt.navigation.routes import Route, RouteRequest, RouteResult
from g1bt.records.codec import InputCodec, add_decisions, events_in, outgoing_in
from g1bt.records.reader import Record
from g1bt.records.resume import read_resumption
from g1bt.records.schema import EndLine, TickLine
from g1bt.robot.link import HandCommand, Outgoing, Request
from g1bt.robot.robot import Robot
from g1bt.robot.rpc import QUERY_ID
from g1bt.steps.context.events import Event
from g1bt.steps.registry import StepFolders

# The events whose text is the mission's own. They also show from outside, whatever the mission's nodes are.
_VISIBLE_EVENTS = ("log", "visited", "skipped", "question")
# These are only g1bt's wording, which a later release may improve.
_REMARKS = ("info", "warning")


class Difference(NamedTuple):
    time: float
    recorded: list[str]
    replayed: list[str]
    where: str  # the replayed mission's step


class ReplayResult(NamedTuple):
    ticks: int
    requests: int
    complete: bool  # the record reaches the end of its run
    difference: Difference | None


class _Decisions(NamedTuple):
    """What is compared of one tick."""

    sent: list[Outgoing]
    jobs: list[list[Any]]
    route_requests: list[list[Any]]
    routes: list[Route]
    events: list[Event]


def recorded_mission(record: Record, behaviours: StepFolders) -> Mission:
    """Returns the mission from the texts that the record holds."""
    record.require_a_file("replayed")
    with record.reading():
        sources = record.header["sources"]
        return load_mission(Path(next(iter(sources))), record.header["params"], behaviours, sources)


def replay(record: Record, mission: Mission, robot: Robot, *, edited: bool = False) -> ReplayResult:
    """Replays up to the first difference.

    Args:
        robot: a new robot object. It gets no link.
        edited: the mission is not the recorded one, so only what shows from outside is compared.
    """
    with record.reading():
        return _Replay(record, mission, robot, edited=edited).run()


class _Replay:
    def __init__(self, record: Record, mission: Mission, robot: Robot, *, edited: bool) -> None:
        header = record.header
        self._record = record
        self._edited = edited
        resumption = read_resumption(header["resume"])
        self._engine = Engine(mission, robot, ask_before_moving=header["step"], resume=resumption, seed=header["seed"])
        self._codec = InputCodec()
        self._router = Router(mission.site)
        self._route_requests: dict[int, RouteRequest] = {}
        self._names = {node.id: f"{node.label} ({node.file}:{node.line})" for node in outline(mission)}
        self._recorded_names = {
            node["id"]: f"{node['label']} ({node['file']}:{node['line']})" for node in header["nodes"]
        }

    def run(self) -> ReplayResult:
        ticks = 0
        requests = 0
        for line in self._record.entries():
            if "end" in line:
                return ReplayResult(ticks, requests, complete=True, difference=self._compare_endings(line))
            recorded, replayed = self._tick(line)
            if recorded != replayed:
                return ReplayResult(ticks, requests, complete=False, difference=self._describe(recorded, replayed))
            ticks += 1
            requests += len(replayed.sent)
        return ReplayResult(ticks, requests, complete=False, difference=None)

    def _tick(self, line: TickLine) -> tuple[_Decisions, _Decisions]:
        """Returns the tick's decisions as they were recorded, and as they are now."""
        inputs = self._codec.decode(line.get("in", ()))
        output = self._engine.tick(line["t"], inputs)
        self._route_requests.update({request.id: request for request in output.routes})
        new_line = TickLine(t=line["t"])
        add_decisions(new_line, output)
        recorded = self._decisions_in(line)
        replayed = self._decisions_in(new_line)
        if self._edited:
            self._plan_again(inputs, recorded, replayed)
        return recorded, replayed

    def _plan_again(self, inputs: Iterable[Input], recorded: _Decisions, replayed: _Decisions) -> None:
        """An edit to the paths or the floor plan shows only in the routes."""
        for result in inputs:
            if isinstance(result, RouteResult) and result.id in self._route_requests:
                recorded.routes.append(result.corners)
                replayed.routes.append(find_route(self._router, self._route_requests.pop(result.id)).corners)

    def _decisions_in(self, line: TickLine) -> _Decisions:
        events = []
        for event in events_in(line):
            if event.kind in _VISIBLE_EVENTS:
                events.append(Event(event.kind, "" if self._edited else event.node, event.text))
            elif not self._edited and event.kind not in _REMARKS:
                events.append(Event(event.kind, event.node))
        sent = [message for message in outgoing_in(line) if not (type(message) is Request and message.id == QUERY_ID)]
        return _Decisions(sent, line.get("jobs", []), line.get("plan", []), [], events)

    def _compare_endings(self, line: EndLine) -> Difference | None:
        outcome = self._engine.outcome
        replayed = "still running" if outcome is None else outcome.status
        recorded = line["end"]["status"]
        if replayed == recorded or line["cause"] == "crash":  # g1bt's own crash is no decision of the engine's
            return None
        return self._difference([f"ends: {recorded}"], [f"ends: {replayed}"])

    def _describe(self, recorded: _Decisions, replayed: _Decisions) -> Difference:
        before = _in_words(recorded, self._recorded_names)
        after = _in_words(replayed, self._names)
        only_before = [text for text in before if text not in after]
        only_after = [text for text in after if text not in before]
        if only_before or only_after:
            return self._difference(only_before, only_after)
        return self._difference(before, after)  # only their order differs

    def _difference(self, recorded: list[str], replayed: list[str]) -> Difference:
        where = self._names.get(self._engine.scheduler.busy_node(), "")
        return Difference(self._engine.robot.state.now, recorded, replayed, where)


def _in_words(decisions: _Decisions, node_names: dict[str, str]) -> list[str]:
    lines = [f"sends {_describe_message(message)}" for message in decisions.sent]
    lines += [f"starts the job {kind} {about}" for _, kind, about, *_ in decisions.jobs]
    lines += [f"sets out for {format_point(goal, 2)}" for _, _, goal, *_ in decisions.route_requests]
    for route in decisions.routes:
        corners = ", ".join(format_point(corner, 2) for corner in route)
        lines.append(f"takes the route {corners or '(none found)'}")
    for event in decisions.events:
        parts = (f"{event.kind}:", node_names.get(event.node), event.text)
        lines.append(" ".join(part for part in parts if part))
    return lines


def _describe_message(message: Outgoing) -> str:
    if isinstance(message, HandCommand):
        return f"hand {message.side} {list(message.angles)}"
    return " ".join(map(str, (message.service, message.api_id, message.parameter, *(message.clip or ()))))
