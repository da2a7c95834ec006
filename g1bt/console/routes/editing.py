"""Files, drafts and schedules: the operator's alone."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.files.drafts import Change, changed, preview
from g1bt.console.routes.roles import routers
from g1bt.console.schedules import Schedules
from g1bt.mission.params import overrides_of
from g1bt.records.schema import Entry


class Saving(BaseModel):
    text: str
    version: str | None = Field(None, description="As it was read; none for a new file")


class Draft(BaseModel):
    file: str = Field(description="The mission's, such as missions/patrol.yaml")
    texts: dict[str, str] = Field({}, description="By file, in place of what is on disk")


class DraftChange(Draft):
    change: Change


class NewSchedule(BaseModel):
    mission: str
    params: dict[str, Any] = {}
    cron: str = Field(max_length=200, description="Minute, hour, day, month and weekday, in the console's local time")


def editing_routes(dispatcher: Dispatcher, schedules: Schedules) -> APIRouter:
    _, operator = routers()
    catalogue, folder = dispatcher.catalogue, dispatcher.catalogue.folder

    def admitted(draft: Draft) -> tuple[str, dict[str, str]]:
        for name, text in draft.texts.items():
            folder.require_editable(name, text)
        if draft.file not in draft.texts:
            folder.read(draft.file)
        return draft.file, draft.texts

    @operator.get("/files/{name:path}")
    def read(name: str) -> Entry:
        text, version = folder.read(name)
        return {"text": text, "version": version}

    @operator.put("/files/{name:path}")
    def save(name: str, saving: Saving) -> Entry:
        """409 where the file has changed since that version."""
        return {"version": folder.save(name, saving.text, saving.version)}

    @operator.post("/drafts/check")
    def check(draft: Draft) -> Entry:
        """Its problems, site, routes and tree."""
        return preview(catalogue, *admitted(draft))

    @operator.post("/drafts/change")
    def change(draft: DraftChange) -> Entry:
        """A change on the map, as the new text of the file that it belongs in. Nothing is saved."""
        return changed(catalogue, *admitted(draft), draft.change)

    @operator.post("/drafts/try", status_code=201)
    def try_out(draft: Draft) -> Entry:
        """A run in a simulator of its own, which never touches the robot."""
        return dispatcher.try_out(*admitted(draft)).as_json()

    @operator.get("/schedules")
    def list_schedules() -> Entry:
        return {"allowed": schedules.allowed, "schedules": schedules.all()}

    @operator.post("/schedules", status_code=201)
    def add_schedule(new: NewSchedule) -> Entry:
        return schedules.add(new.mission, overrides_of(new.params), new.cron)

    @operator.delete("/schedules/{id}")
    def remove_schedule(id: str) -> None:
        schedules.remove(id)

    return operator
