"""Does the engine's jobs. One that may take time gets a thread of its own, so that none delays a stop."""

import json
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from g1bt.common.errors import BadInput
from g1bt.runtime.clips import Clips
from g1bt.runtime.lab import endpoints
from g1bt.runtime.lab.programs import ExternalCallError, timeout_error
from g1bt.runtime.lab.settings import Lab
from g1bt.runtime.photos import PhotoStore
from g1bt.steps.context.jobs import (
    NOT_GIVEN,
    CallEndpoint,
    CallFunction,
    JobRequest,
    JobResult,
    LoadSound,
    MakeSpeech,
    SavePhoto,
    Work,
)
from g1bt.steps.registry import describe_exception

_MAX_RESULT_LENGTH = 2**20
_MAX_THREADS = 32
_TIMEOUT_S = 600.0
# An endpoint's own timeout gives the better message, so it gets a head start.
_TIMEOUT_MARGIN_S = 0.2


class _Deadline(NamedTuple):
    time: float
    error: str


class JobRunner:
    """For a run on a robot.

    Args:
        home: the mission's folder.
    """

    # Whether the lab's endpoints are really called.
    outside = True

    def __init__(self, home: Path, lab: Lab | None) -> None:
        self._home = home
        self._lab = lab
        self.clips = Clips(lab, pretend=False)
        self.photos = PhotoStore()
        # Takes each result, from any thread. The session sets it.
        self.deliver: Callable[[JobResult], None] = lambda _: None
        self.on_threads: dict[int, _Deadline] = {}

    def start(self, job: JobRequest) -> None:
        if isinstance(job.work, LoadSound | MakeSpeech) and self.clips.is_ready(job.work):
            self._do_now(job)
        else:
            self._do_on_a_thread(job)

    def give_up_on_late_ones(self) -> None:
        for id, deadline in list(self.on_threads.items()):
            if time.monotonic() > deadline.time:
                self.on_threads.pop(id, None)
                self.deliver(JobResult(id, error=deadline.error))

    def _do_now(self, job: JobRequest) -> None:
        self.deliver(_attempt(job.id, self._function_for(job.work)))

    def _do_on_a_thread(self, job: JobRequest) -> None:
        function = self._function_for(job.work)
        if len(self.on_threads) >= _MAX_THREADS:
            self.deliver(JobResult(job.id, error=f"was not started: {_MAX_THREADS} jobs are still at work"))
            return
        if isinstance(job.work, CallEndpoint):
            timeout, error = job.work.timeout, str(timeout_error(job.work.timeout))
        else:
            timeout, error = _TIMEOUT_S, "it was not done in ten minutes"
        self.on_threads[job.id] = _Deadline(time.monotonic() + timeout + _TIMEOUT_MARGIN_S, error)

        def run() -> None:
            result = _attempt(job.id, function)
            if job.id in self.on_threads:  # otherwise it has been given up
                self.deliver(result)
                self.on_threads.pop(job.id, None)

        threading.Thread(target=run, name="job", daemon=True).start()

    def _function_for(self, work: Work) -> Callable[[], Any]:
        match work:
            case CallEndpoint():
                return partial(self._call_endpoint, work)
            case CallFunction():
                return work.function
            case LoadSound():
                return partial(self.clips.of_file, work.path)
            case MakeSpeech():
                return partial(self.clips.of_speech, work.language, work.text)
            case SavePhoto():
                return partial(self.photos.save, self.photos.take_picture(work.request_id), work.label)

    def _call_endpoint(self, call: CallEndpoint) -> str:
        if self._lab is None or call.endpoint not in self._lab.endpoints:
            raise ExternalCallError("is not in the lab's settings; add it under endpoints in config/lab.yaml")
        file = self._sendable(call.file) if call.file else None
        return endpoints.call(self._lab.endpoints[call.endpoint], call.data, file, call.timeout)

    def _sendable(self, file: str) -> Path:
        """Returns the file's path. Teachers run other people's missions, which must not carry off their files."""
        if self.photos.is_a_photo(photo := Path(file).resolve()):
            return photo
        home = self._home.resolve()
        path = (home / file).resolve()
        in_home = path.is_relative_to(home) and not any(part.startswith(".") for part in path.relative_to(home).parts)
        if not in_home or path.suffix.lower() in (".yaml", ".yml") or not path.is_file():
            rule = "file must be a photo, or a file in the mission's folder that is no YAML"
            raise ExternalCallError(f"was not called: {rule}")
        return path


class SimulatedEndpoints(Protocol):
    """The simulator's stand-in for the lab's systems."""

    def note_sent(self, endpoint: str, data: object) -> None: ...

    def call_endpoint(
        self, name: str, data: object, seconds: float, done: Callable[[str | None, str | None], None]
    ) -> None: ...


class SimulatedJobRunner(JobRunner):
    """For a run in the simulator. Local work is done while simulated time stands, so that every run is the same.

    Args:
        outside: calls the lab's endpoints and every `background` function in earnest.
    """

    def __init__(self, home: Path, lab: Lab | None, simulator: SimulatedEndpoints, *, outside: bool = False) -> None:
        super().__init__(home, lab)
        self.outside = outside
        self.clips = Clips(lab, pretend=True)
        self._simulator = simulator

    def start(self, job: JobRequest) -> None:
        work = job.work
        if isinstance(work, CallEndpoint) and self.outside:
            self._simulator.note_sent(work.endpoint, work.data)
            self._do_on_a_thread(job)
        elif isinstance(work, CallEndpoint):
            self._simulator.call_endpoint(work.endpoint, work.data, work.timeout, partial(self._take_reply, job.id))
        elif not isinstance(work, CallFunction):
            self._do_now(job)
        elif self.outside or work.simulated is NOT_GIVEN:
            self._do_on_a_thread(job)
        else:
            self.deliver(_attempt(job.id, lambda: work.simulated))

    def _take_reply(self, id: int, reply: str | None, error: str | None) -> None:
        self.deliver(JobResult(id, json.dumps(reply), error))


def _attempt(id: int, function: Callable[[], Any]) -> JobResult:
    """Calls the function. Whatever goes wrong becomes the result's error."""
    try:
        value = function()
    except (ExternalCallError, BadInput) as error:
        return JobResult(id, error=str(error))
    except (Exception, SystemExit) as error:
        return JobResult(id, error=describe_exception(error))
    try:
        text = json.dumps(value, allow_nan=False)
    except (TypeError, ValueError, RecursionError):
        kind = type(value).__name__
        return JobResult(id, error=f"its result, a {kind}, does not fit in JSON, so it cannot be recorded")
    if len(text) > _MAX_RESULT_LENGTH:
        return JobResult(id, error="its result is larger than 1 MB")
    return JobResult(id, text)
