"""The steps that take pictures, and call the lab's own systems."""

from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.common.failures import Failure, FailureKind
from g1bt.steps.action import RUNNING, SUCCESS, Action, require_device
from g1bt.steps.builtin.variables import VariableName
from g1bt.steps.builtin.voice import fail_or_warn
from g1bt.steps.context.events import TakenPhoto
from g1bt.steps.context.jobs import CallEndpoint, Job, SavePhoto
from g1bt.steps.declaration import Step, Trait
from g1bt.syntax.document import Scalar
from g1bt.syntax.fields import Duration, Flag, Text
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.wording import quote

_SAVE_TIMEOUT_S = 10.0


class StepWithResult(Step):
    """A step that puts a text in the variable that its `into` names."""

    @classmethod
    def _variables_assigned(cls, fields: Mapping[str, Any], step: Any, scope: Scope) -> Mapping[str, Name]:
        name = fields.get("into")
        return {name: Name("text", variable_slot(name))} if isinstance(name, str) else {}


class Photo(StepWithResult):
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


class Send(StepWithResult):
    """Call one of the lab's endpoints, which config/lab.yaml names. The simulator calls none without `--outside`.

    Example:
        - send: {to: door, data: {room: kitchen}, into: reply}
        - log: The door says $reply
    """

    verb = "send"
    short = "to"
    _traits = (Trait.CALLS_AN_ENDPOINT,)

    to: Text = Field(description="The endpoint's name")
    data: Any = Field(None, description="What to send, as JSON")
    file: Text | None = Field(None, description="A photo of this run, or a file in the mission's folder")
    into: VariableName | None = Field(None, description="The variable that gets the reply's text")
    timeout: Duration = Field(10, gt=0, le=600, description="How long to wait; it may also stand beside `send`")

    @classmethod
    def _endpoint_called(cls, fields: Mapping[str, Any]) -> str | None:
        name = fields.get("to")
        return name if isinstance(name, str) else None


class SendAction(Action[Send]):
    def start(self) -> None:
        step = self.step
        data = {} if step.data is None else _as_json(step.data, self._statement.scope)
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


def _as_json(value: Any, scope: Scope) -> Any:
    """Returns the data in JSON's types. Only what the file itself spells as a number is one: an answer stays text."""
    if isinstance(value, dict):
        return {str(key): _as_json(part, scope) for key, part in value.items()}
    if isinstance(value, list):
        return [_as_json(part, scope) for part in value]
    if isinstance(value, Scalar):
        value = _type_scalar(value, scope)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return str(value) if isinstance(value, str) else value


def _type_scalar(written: Scalar, scope: Scope) -> Any:
    """Returns a boolean or a number. A code such as 007, and a quantity with a unit such as 5s, stay text."""
    has_leading_zero = written[:1] == "0" and written[1:2].isdigit()
    if has_leading_zero:
        return written
    value = scope.interpret(written)
    ends_in_a_digit = written[-1:].isdigit()
    return value if isinstance(value, bool) or ends_in_a_digit else written
