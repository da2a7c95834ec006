"""Pictures, and the lab's own systems."""

from collections.abc import Mapping
from typing import Any

from py_trees.common import Status
from pydantic import Field

from g1bt.g1.protocol.services import CAMERA
from g1bt.robot.rpc import NOTHING, Call
from g1bt.steps.action import RUNNING, SUCCESS, Action
from g1bt.steps.builtin.loops import VariableName
from g1bt.steps.builtin.voice import go_without
from g1bt.steps.context import Event
from g1bt.steps.declaration import Step
from g1bt.steps.jobs import Job
from g1bt.syntax.document import Scalar
from g1bt.syntax.fields import Duration, Flag, Text
from g1bt.syntax.scope import Name, Scope, variable_slot
from g1bt.syntax.wording import quote

_TAKE = 1001
_ASK_AGAIN, _MOST_TRIES = 1.0, 4
_SAVING_TAKES = 10.0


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

    verb, short, services = "photo", "label", (CAMERA,)

    label: Text = Field("photo", description="What it shows")
    into: VariableName | None = Field(None, description="The variable that gets its path; empty if there is none")
    required: Flag = Field(False, description="Fail, and not only warn, if no picture comes")


class PhotoAction(Action[Photo]):
    def start(self) -> None:
        self._calls: dict[int, Call] = {}
        self._saving: Job | None = None
        self._since = self.now

    def update(self) -> Status:
        context = self._context
        if self._saving is not None:
            if not self._saving.done:
                return RUNNING if self.now - self._since < _SAVING_TAKES else self._finish("", "the disk is too slow")
            return self._finish(self._saving.result or "", self._saving.error)
        for id, call in self._calls.items():
            if call.answer and call.answer.ok:
                self._saving, self._since = context.jobs.start("photo", [id, self.step.label]), self.now
                return RUNNING
        if self._calls and self.now - self._since < _ASK_AGAIN:
            return RUNNING
        if len(self._calls) >= _MOST_TRIES:
            answer = next((call.answer for call in self._calls.values() if call.answer), None)
            return self._finish("", f"the camera {f'refused with {answer}' if answer else 'did not answer'}")
        id, self._since = context.calls.next_id, self.now
        self._calls[id] = context.calls.send(context.state.now, CAMERA, _TAKE, NOTHING)
        return RUNNING

    def _finish(self, path: str, trouble: str | None) -> Status:
        context = self._context
        if self.step.into:
            context.variables[variable_slot(self.step.into)] = path
        if trouble:
            return go_without(self, trouble, required=self.step.required)
        context.photos.append(path)
        context.events.append(Event("photo", self._statement.id, f"{path}\n{self.step.label}"))
        return SUCCESS


class Send(Assigning):
    """Call one of the lab's endpoints, which config/lab.yaml names. The simulator calls none without `--outside`.

    Example:
        - send: {to: door, data: {room: kitchen}, into: reply}
        - log: The door says $reply
    """

    verb, short = "send", "to"

    to: Text = Field(description="The endpoint's name")
    data: Any = Field(None, description="What to send, as JSON")
    file: Text | None = Field(None, description="A photo of this run, or a file in the mission's folder")
    into: VariableName | None = Field(None, description="The variable that gets the reply's text")
    timeout: Duration = Field(10, gt=0, le=600, description="How long to wait; it may also stand beside `send`")


class SendAction(Action[Send]):
    def start(self) -> None:
        step = self.step
        data = {} if step.data is None else self._as_json(step.data)
        self._job = self._context.jobs.start("send", [str(step.to), data, step.file or None, step.timeout])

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
