"""Starting runs, and their controls. Pause and stop are coroutines, so they never wait for a thread that checks."""

import asyncio
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import Conflict
from g1bt.console.managed_run import ManagedRun
from g1bt.console.routes.roles import routers
from g1bt.mission.params import overrides_of
from g1bt.records.schema import Entry
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import quote

_TAKES_EFFECT_IN, _POLL = 0.5, 0.02


class Start(BaseModel):
    mission: str
    params: dict[str, Any] = {}
    queue: bool = Field(False, description="Wait for the run that is going on")

    @model_validator(mode="before")
    @classmethod
    def _has_no_slip(cls, raw: Any) -> Any:
        for key in raw if isinstance(raw, dict) else ():
            if key not in cls.model_fields and (meant := closest(key, cls.model_fields)):
                raise ValueError(f"unknown key {quote(key)}; did you mean {quote(meant)}?")
        return raw


class Answer(BaseModel):
    text: str = Field(max_length=1000)
    asked: float | None = Field(None, description="From the run's question, so that a late answer fits no other")


def going(dispatcher: Dispatcher, id: str, *, even_ended: bool = False) -> ManagedRun:
    if (run := dispatcher.live(id)) and (run.state != "ended" or even_ended):
        return run
    dispatcher.run(id)  # or else there is none
    raise Conflict("this run has ended")


def running_routes(dispatcher: Dispatcher) -> tuple[APIRouter, APIRouter]:
    anyone, operator = routers()

    async def order(id: str, action: str, until: str) -> Entry:
        """Waits a moment for the state that it leads to, so that the reply has it."""
        run = going(dispatcher, id)
        dispatcher.stop(run) if action == "stop" else run.order({"action": action})
        for _ in range(int(_TAKES_EFFECT_IN / _POLL)):
            if run.state in (until, "ended") or not until:
                break
            await asyncio.sleep(_POLL)
        return run.as_json()

    @operator.post("/runs", status_code=201)
    def start(start: Start) -> Entry:
        """409 while another runs, unless it is queued. 404 for no such mission, and 422 for mistakes."""
        return dispatcher.start(start.mission, overrides_of(start.params), queue=start.queue).as_json()

    @anyone.post("/runs/{id}/pause")
    async def pause(id: str) -> Entry:
        return await order(id, "pause", "paused")

    @operator.post("/runs/{id}/resume")
    async def resume(id: str) -> Entry:
        """After a pause."""
        return await order(id, "resume", "running")

    @operator.post("/runs/{id}/skip")
    async def skip(id: str) -> Entry:
        """The place that the robot walks to."""
        return await order(id, "skip", "")

    @anyone.post("/runs/{id}/stop")
    async def stop(id: str) -> Entry:
        """A queued run is taken off the queue. After any other, the queue waits."""
        return await order(id, "stop", "ended")

    @anyone.post("/runs/{id}/answer")
    async def answer(id: str, answer: Answer) -> Entry:
        (run := going(dispatcher, id)).answer(answer.text, answer.asked)
        return run.as_json()

    @operator.post("/runs/{id}/continue", status_code=201)
    def continue_(id: str) -> Entry:
        """A new run that goes on where this one ended, as `g1bt run --resume`."""
        return dispatcher.resume(id).as_json()

    @anyone.post("/robot/stop")
    async def stop_the_robot() -> Entry:
        """Whichever run is going on."""
        dispatcher.stop()
        return dispatcher.robot()

    @operator.post("/robot/home", status_code=201)
    def go_home() -> Entry:
        """Stops the run that is going on, and walks home."""
        return dispatcher.go_home().as_json()

    @operator.post("/robot/reset")
    def put_back() -> Entry:
        """Puts the simulated robot at its start, with a full battery."""
        dispatcher.put_back()
        return dispatcher.robot()

    @operator.post("/queue/release")
    def release() -> Entry:
        """Lets the queue and the schedules go on after a run that did not succeed."""
        dispatcher.release()
        return dispatcher.robot()

    return anyone, operator
