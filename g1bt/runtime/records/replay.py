"""Feeds a record's inputs through the engine again, and compares the decisions."""

from pathlib import Path
from typing import Any, NamedTuple

from g1bt.common.geometry import coordinates
from g1bt.engine.engine import Engine
from g1bt.engine.tree import outline
from g1bt.maps.routing.routes import Router
from g1bt.mission.load import load_mission
from g1bt.mission.model import Mission
from g1bt.navigation.request import RouteRequest, RouteResult
from g1bt.robot.rpc import QUERY_ID
from g1bt.runtime.records.feed import Entry
from g1bt.runtime.records.record import Record
from g1bt.runtime.records.record_format import InputCodec, decisions
from g1bt.runtime.records.resume import read_resumption
from g1bt.runtime.routing import find_route
from g1bt.steps.registry import Behaviours

# What shows from outside, for comparing a mission whose nodes are not the recorded ones.
_DEEDS = ("log", "visited", "skipped", "question")


class Difference(NamedTuple):
    time: float
    recorded: list[str]
    replayed: list[str]
    where: str  # the replayed mission's step


class Verdict(NamedTuple):
    ticks: int
    requests: int
    complete: bool  # the record reaches the end of its run
    difference: Difference | None


def recorded_mission(record: Record, behaviours: Behaviours) -> Mission:
    record.require_a_file("replayed")
    with record.reading():
        sources = record.header["sources"]
        return load_mission(Path(next(iter(sources))), record.header["params"], behaviours, sources)


def replay(record: Record, mission: Mission, *, edited: bool = False) -> Verdict:
    with record.reading():
        header = record.header
        engine = Engine(
            mission, ask_before_moving=header["step"], resume=read_resumption(header["resume"]), seed=header["seed"]
        )
        nodes = {node.id: f"{node.label} ({node.file}:{node.line})" for node in outline(mission)}
        names = {node["id"]: f"{node['label']} ({node['file']}:{node['line']})" for node in header["nodes"]}
        codec, router = InputCodec(), Router(mission.site)
        wanted: dict[int, RouteRequest] = {}
        ticks = requests = 0
        for entry in record.entries():
            if "end" in entry:
                status = engine.outcome.status if engine.outcome else "still running"
                before, after = [f"ends: {entry['end']['status']}"], [f"ends: {status}"]
                differs = before != after and entry["cause"] != "crash"
                where = nodes.get(engine.program.busy_node, "")
                return Verdict(
                    ticks, requests, True, Difference(engine.state.now, before, after, where) if differs else None
                )
            inputs = codec.decode(entry.get("in", ()))
            output = engine.tick(entry["t"], inputs)
            wanted.update({route.id: route for route in output.routes})
            then, now = _essence(entry, edited), _essence(decisions(output), edited)
            for found in inputs if edited else ():
                # An edit to the paths or the floor plan shows in the routes.
                if isinstance(found, RouteResult) and found.id in wanted:
                    then["route"], now["route"] = [found.corners], [find_route(router, wanted.pop(found.id)).corners]
            if then != now:
                before, after = _spell(then, names), _spell(now, nodes)
                only = [line for line in before if line not in after], [line for line in after if line not in before]
                where = nodes.get(engine.program.busy_node, "")
                return Verdict(
                    ticks, requests, False, Difference(entry["t"], *(only if any(only) else (before, after)), where)
                )
            ticks, requests = ticks + 1, requests + len(now["out"])
    return Verdict(ticks, requests, False, None)


def _essence(entry: Entry, edited: bool) -> dict[str, list[Any]]:
    """The decisions, without g1bt's own wording, which a later release may improve."""
    events = [
        [kind, "" if edited else node, text if kind in _DEEDS else ""]
        for kind, node, text in entry.get("events", ())
        if kind in _DEEDS or not (edited or kind in ("info", "warning"))
    ]
    sent = [request for request in entry.get("out", ()) if request[0] != QUERY_ID]
    return {"out": sent, "jobs": entry.get("jobs", []), "plan": entry.get("plan", []), "events": events}


def _spell(essence: dict[str, list[Any]], nodes: dict[str, str]) -> list[str]:
    def point(pair: Any) -> str:
        return coordinates(pair, 2)

    return [
        *(f"sends {' '.join(map(str, sent if sent[0] == 'hand' else sent[1:]))}" for sent in essence["out"]),
        *(f"starts the job {kind} {about}" for _, kind, about in essence["jobs"]),
        *(f"sets out for {point(goal)}" for _, _, goal, _ in essence["plan"]),
        *(f"takes the route {', '.join(map(point, way)) or '(none found)'}" for way in essence.get("route", ())),
        *(" ".join(filter(None, (f"{kind}:", nodes.get(node), text))) for kind, node, text in essence["events"]),
    ]
