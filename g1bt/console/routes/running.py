"""The routes that start and control runs.

Those that pause and stop are coroutines, so they never wait for a thread while the threads are checking missions.
"""

import asyncio
from http import HTTPStatus
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field, model_validator

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import Conflict
from g1bt.console.managed_run import ManagedRun
from g1bt.console.routes.routers import operator_router, shared_router
from g1bt.console.schema import ManagedRunInfo, RobotInfo, RunState
from g1bt.mission.params import overrides_of
from g1bt.syntax.spelling import closest
from g1bt.syntax.wording import quote
from g1bt.viewer.web.commands import PlainCommand

# A reply waits for its command to take effect, for half a second at most.
_MAX_STATE_POLLS = 25
_STATE_POLL_PERIOD_S = 0.02


class StartBody(BaseModel):
    """A mission to run, by its name, and values for its params."""

    mission: str
    params: dict[str, Any] = {}
    queue: bool = Field(False, description="Wait for the run that is going on")

    @model_validator(mode="before")
    @classmethod
    def _reject_misspelt_keys(cls, raw: Any) -> Any:
        """Other unknown keys are ignored, but a misspelt `params` would start the robot with the defaults."""
        if not isinstance(raw, dict):
            return raw
        unknown_keys = [key for key in raw if key not in cls.model_fields]
        for key in unknown_keys:
            if meant := closest(key, cls.model_fields):
                raise ValueError(f"unknown key {quote(key)}; did you mean {quote(meant)}?")
        return raw


class AnswerBody(BaseModel):
    """An answer to the open question."""

    text: str = Field(max_length=1000)
    asked: float | None = Field(None, description="From the run's question, so that a late answer fits no other")


def require_run(dispatcher: Dispatcher, id: str, *, may_have_ended: bool = False) -> ManagedRun:
    """Returns the run with that id. Raises NotFound if there is none, and Conflict if it has ended.

    Args:
        may_have_ended: the latest run and the latest trial are returned even after their end.
    """
    run = dispatcher.managed_run(id)
    if run and (may_have_ended or run.state != "ended"):
        return run
    dispatcher.run_info(id)  # raises NotFound
    raise Conflict("this run has ended")


def running_routes(dispatcher: Dispatcher) -> tuple[APIRouter, APIRouter]:
    """Returns the routes for anyone, and those for the operator."""
    anyone = shared_router()
    operator = operator_router()

    @operator.post("/runs", status_code=HTTPStatus.CREATED)
    def start(body: StartBody) -> ManagedRunInfo:
        """Starts a run. 409 while another runs, unless it is queued. 404 for no such mission, and 422 for mistakes."""
        return dispatcher.start(body.mission, overrides_of(body.params), queue=body.queue).info()

    @anyone.post("/runs/{id}/pause")
    async def pause(id: str) -> ManagedRunInfo:
        """Holds the robot and the mission's timers."""
        run = require_run(dispatcher, id)
        run.send(PlainCommand(action="pause"))
        return await _info_once_in_state(run, "paused")

    @operator.post("/runs/{id}/resume")
    async def resume(id: str) -> ManagedRunInfo:
        """Lets a paused run go on."""
        run = require_run(dispatcher, id)
        run.send(PlainCommand(action="resume"))
        return await _info_once_in_state(run, "running")

    @operator.post("/runs/{id}/skip")
    async def skip(id: str) -> ManagedRunInfo:
        """Gives up the place that the robot walks to."""
        run = require_run(dispatcher, id)
        run.send(PlainCommand(action="skip"))
        return run.info()

    @anyone.post("/runs/{id}/stop")
    async def stop(id: str) -> ManagedRunInfo:
        """Takes a queued run off the queue. Any other is stopped, and then the queue waits."""
        run = require_run(dispatcher, id)
        dispatcher.stop(run)
        return await _info_once_in_state(run, "ended")

    @anyone.post("/runs/{id}/answer")
    async def answer(id: str, body: AnswerBody) -> ManagedRunInfo:
        """Answers the open question."""
        run = require_run(dispatcher, id)
        run.answer(body.text, body.asked)
        return run.info()

    @operator.post("/runs/{id}/continue", status_code=HTTPStatus.CREATED)
    def continue_(id: str) -> ManagedRunInfo:
        """Starts a new run that goes on where this one ended, as `g1bt run --resume` does."""
        return dispatcher.resume(id).info()

    @anyone.post("/robot/stop")
    async def stop_the_robot() -> RobotInfo:
        """Stops the run that is going on, if there is one."""
        dispatcher.stop()
        return dispatcher.robot_info()

    @operator.post("/robot/home", status_code=HTTPStatus.CREATED)
    def go_home() -> ManagedRunInfo:
        """Stops the run that is going on, and walks home."""
        return dispatcher.go_home().info()

    @operator.post("/robot/reset")
    def put_back() -> RobotInfo:
        """Puts the simulated robot at its start, with a full battery."""
        dispatcher.reset_simulator()
        return dispatcher.robot_info()

    @operator.post("/queue/release")
    def release() -> RobotInfo:
        """Lets the queue and the schedules go on after a run that did not succeed."""
        dispatcher.release_hold()
        return dispatcher.robot_info()

    return anyone, operator


async def _info_once_in_state(run: ManagedRun, state: RunState) -> ManagedRunInfo:
    """Returns the run once it is in that state or has ended, or else as it is after a moment."""
    for _ in range(_MAX_STATE_POLLS):
        if run.state in (state, "ended"):
            break
        await asyncio.sleep(_STATE_POLL_PERIOD_S)
    return run.info()
