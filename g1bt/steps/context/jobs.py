"""Work that is done off the loop. A step asks for it, and its result comes back as an input, so a replay does none."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

NOT_GIVEN: Any = object()


class CallEndpoint(NamedTuple):
    """Its result is the text of the reply."""

    endpoint: str
    data: Any  # fits in JSON
    file: str | None
    timeout: float


class CallFunction(NamedTuple):
    """A custom step's `background`."""

    name: str
    function: Callable[[], Any]
    simulated: Any = NOT_GIVEN  # the result to give in the simulator


class LoadSound(NamedTuple):
    """Its result is the clip's key and its number of samples."""

    path: str


class MakeSpeech(NamedTuple):
    """Its result is as for LoadSound, or None if the robot's own voice is to speak."""

    language: str
    text: str


class SavePhoto(NamedTuple):
    """Its result is the file's path."""

    request_id: int  # of the request whose reply carried the picture
    label: str


Work = CallEndpoint | CallFunction | LoadSound | MakeSpeech | SavePhoto


class JobRequest(NamedTuple):
    id: int
    work: Work


class JobResult(NamedTuple):
    id: int
    result: str = "null"  # as JSON, so that a replay sees just what the run saw
    error: str | None = None


class Job:
    """What a step holds of its job. `result` and `error` are None until it is `done`."""

    def __init__(self) -> None:
        self.done = False
        self.result: Any = None
        self.error: str | None = None


class Jobs:
    """Numbers the jobs of one run, and matches results to them."""

    def __init__(self) -> None:
        self.requests: list[JobRequest] = []
        self._open: dict[int, Job] = {}
        self._count = 0

    def start(self, work: Work) -> Job:
        self._count += 1
        self.requests.append(JobRequest(self._count, work))
        job = self._open[self._count] = Job()
        return job

    def flush(self) -> list[JobRequest]:
        """Returns the jobs that were started in this tick."""
        requests = self.requests
        self.requests = []
        return requests

    def take(self, finished: JobResult) -> None:
        job = self._open.pop(finished.id, None)
        if job is not None:
            job.done = True
            job.result = json.loads(finished.result)
            job.error = finished.error
