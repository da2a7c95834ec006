"""The routes for files and drafts, which are the operator's alone."""

from http import HTTPStatus

from fastapi import APIRouter
from pydantic import BaseModel, Field

from g1bt.console.dispatcher import Dispatcher
from g1bt.console.files.map_changes import MapChange, apply_change
from g1bt.console.files.preview import preview_draft
from g1bt.console.routes.routers import operator_router
from g1bt.console.schema import ChangedFile, DraftPreview, FileVersion, ManagedRunInfo, StoredFile


class SaveBody(BaseModel):
    """The new text of a file."""

    text: str
    version: str | None = Field(None, description="As it was read; none for a new file")


class DraftBody(BaseModel):
    """A mission whose files may have changes that are not saved."""

    file: str = Field(description="The mission's, such as missions/patrol.yaml")
    texts: dict[str, str] = Field({}, description="By file, in place of what is on disk")


class DraftChangeBody(DraftBody):
    """A draft, and a change to make on its map."""

    change: MapChange


def editing_routes(dispatcher: Dispatcher) -> APIRouter:
    operator = operator_router()
    catalogue = dispatcher.catalogue
    folder = catalogue.folder

    def require_editable(draft: DraftBody) -> None:
        """Raises ApiError unless the mission, and each file that the draft has a text for, may be edited."""
        for name, text in draft.texts.items():
            folder.require_editable(name, text)
        if draft.file not in draft.texts:
            folder.read(draft.file)

    @operator.get("/files/{name:path}")
    def read(name: str) -> StoredFile:
        """Returns a mission or site file."""
        return folder.read(name)

    @operator.put("/files/{name:path}")
    def save(name: str, body: SaveBody) -> FileVersion:
        """Saves a mission or site file. 409 where the file has changed since that version."""
        return FileVersion(version=folder.save(name, body.text, body.version))

    @operator.post("/drafts/check")
    def check(draft: DraftBody) -> DraftPreview:
        """Returns the draft's problems, site, routes and tree."""
        require_editable(draft)
        return preview_draft(catalogue, draft.file, draft.texts)

    @operator.post("/drafts/change")
    def change(draft: DraftChangeBody) -> ChangedFile:
        """Returns a change on the map as the new text of the file that it belongs in. Nothing is saved."""
        require_editable(draft)
        return apply_change(catalogue, draft.file, draft.texts, draft.change)

    @operator.post("/drafts/try", status_code=HTTPStatus.CREATED)
    def try_out(draft: DraftBody) -> ManagedRunInfo:
        """Runs the draft in a simulator of its own, which never touches the robot."""
        require_editable(draft)
        return dispatcher.start_trial(draft.file, draft.texts).info()

    return operator
