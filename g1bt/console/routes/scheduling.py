"""The routes for schedules, which are the operator's alone."""

from http import HTTPStatus
from types import NoneType
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from g1bt.console.routes.routers import operator_router
from g1bt.console.schedules import Schedules
from g1bt.console.schema import ScheduleInfo, ScheduleList
from g1bt.mission.params import overrides_of


class ScheduleBody(BaseModel):
    """A mission, by its name, values for its params, and when it is to be run."""

    mission: str
    params: dict[str, Any] = {}
    cron: str = Field(max_length=200, description="Minute, hour, day, month and weekday, in the console's local time")


def scheduling_routes(schedules: Schedules) -> APIRouter:
    operator = operator_router()

    @operator.get("/schedules")
    def list_schedules() -> ScheduleList:
        return ScheduleList(allowed=schedules.allowed, schedules=schedules.all())

    @operator.post("/schedules", status_code=HTTPStatus.CREATED)
    def add_schedule(body: ScheduleBody) -> ScheduleInfo:
        return schedules.add(body.mission, overrides_of(body.params), body.cron)

    @operator.delete("/schedules/{id}", response_model=NoneType)
    def remove_schedule(id: str) -> None:
        schedules.remove(id)

    return operator
