"""Pictures, and the lab's own systems."""

from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.builtin.loops import VariableName
from g1bt.steps.builtin.voice import fail_or_warn
from g1bt.steps.context.events import TakenPhoto
from g1bt.steps.context.jobs import CallEndpoint, Job, SavePhoto
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.document import Scalar
from g1bt.syntax.fields import Duration, Flag, Text
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.wording import quote

_SAVE_TIMEOUT_S = 10.0


class Assigning(Step):
    @classmethod
    def _assigns(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        name = fields.get("into")
        return {name: Name("text", variable_slot(name))} if isinstance(name, str) else {}


class Photo(Assigning):
    """Take a picture with the head's camera. It is saved beside the record, and shown in the page and the report.

    Example:
        - goto: workshop
        - photo: The lathe
    """

    verb = "photo"
    short = "label"
    requires = ("camera",)

    label: Text = Field("photo", description="What it shows")
    into: VariableName | None = Field(None, description="The variable that gets its path; empty if there is none")
    required: Flag = Field(False, description="Fail, and not only warn, if no picture comes")


class PhotoAction(Action[Photo]):
    def start(self) -> None:
        self._picture = require_device(self._context.robot.camera).take_picture(self._step_clock)
        self._saving: Job | None = None
        self._saving_since = 0.0

    def update(self) -> Status:
        return self._take() if self._saving is None else self._await_saving(self._saving)

    def _take(self) -> Status:
        self._picture.update()
        if self._picture.failure is not None:
            return self._go_without(self._picture.failure)
        if self._picture.done:
            self._saving = self._context.jobs.start(SavePhoto(self._picture.request_id, self.step.label))
            self._saving_since = self.now
        return RUNNING

    def _await_saving(self, job: Job) -> Status:
        if not job.done:
            if self.now - self._saving_since < _SAVE_TIMEOUT_S:
                return RUNNING
            return self._go_without(Failure(FailureKind.TIMED_OUT, "the disk is too slow"))
        if job.error:
            return self._go_without(Failure(FailureKind.OTHER, job.error))
        self._store_path(job.result)
        self._context.history.add_photo(self._statement.id, TakenPhoto(job.result, self.step.label))
        return SUCCESS

    def _go_without(self, failure: Failure) -> Status:
        self._store_path("")
        return fail_or_warn(self, failure, required=self.step.required)

    def _store_path(self, path: str) -> None:
        if self.step.into:
            self._context.variables[variable_slot(self.step.into)] = path


class Send(Assigning):
    """Call one of the lab's endpoints, which config/lab.yaml names. The simulator calls none without `--outside`.

    Example:
        - send: {to: door, data: {room: kitchen}, into: reply}
        - log: The door says $reply
    """

    verb, short = "send", "to"
    _traits = (Trait.CALLS_AN_ENDPOINT,)

    to: Text = Field(description="The endpoint's name")
    data: Any = Field(None, description="What to send, as JSON")
    file: Text | None = Field(None, description="A photo of this run, or a file in the mission's folder")
    into: VariableName | None = Field(None, description="The variable that gets the reply's text")
    timeout: Duration = Field(10, gt=0, le=600, description="How long to wait; it may also stand beside `send`")


class SendAction(Action[Send]):
    def start(self) -> None:
        step = self.step
        data = {} if step.data is None else self._as_json(step.data)
        self._job = self._context.jobs.start(CallEndpoint(str(step.to), data, step.file or None, step.timeout))

    def update(self) -> Status:
        job = self._job
        if not job.done:
            return RUNNING
        if job.error:
            return self.fail(f"the endpoint {quote(self.step.to)} {job.error}")
        if self.step.into:
            self._context.variables[variable_slot(self.step.into)] = job.result
        return SUCCESS

    def _as_json(self, value: Any) -> Any:
        """Only what the file itself spells as a number is one. What a visitor said stays text."""
        if isinstance(value, dict):
            return {str(key): self._as_json(part) for key, part in value.items()}
        if isinstance(value, list):
            return [self._as_json(part) for part in value]
        if isinstance(value, Scalar) and not (value[:1] == "0" and value[1:2].isdigit()):
            meant = self._statement.scope.interpret(value)
            value = meant if isinstance(meant, bool) or value[-1:].isdigit() else str(value)
        return (
            int(value)
            if isinstance(value, float) and value.is_integer()
            else str(value)
            if isinstance(value, str)
            else value
        )
