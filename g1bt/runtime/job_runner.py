"""Does the engine's jobs, each on a thread of its own where it may take time, so that none delays a stop."""

import json
import re
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from g1bt.common.errors import BadInput
from g1bt.g1.sim.robot import SimulatedRobot
from g1bt.runtime.clips import Clips
from g1bt.runtime.lab import endpoints
from g1bt.runtime.lab.programs import ExternalCallError, too_slow
from g1bt.runtime.lab.settings import Lab
from g1bt.steps.jobs import NOT_GIVEN, JobDone, JobWanted
from g1bt.steps.registry import blame

_LONGEST_RESULT = 2**20
_LONGEST_BACKGROUND = 600.0
_MOST_AT_ONCE = 32
_PICTURES_KEPT = 8
_JPEG = b"\xff\xd8"


class JobRunner:
    """As made by default, for a test: it calls no endpoint, runs no voice and writes no photo."""

    def __init__(
        self, home: Path, robot: SimulatedRobot | None, lab: Lab | None = None, *, outside: bool = False
    ) -> None:
        """`home` is the mission's folder, and `robot` the simulated one."""
        self._home, self._robot, self._lab, self.outside = home, robot, lab, outside or robot is None
        self.clips = Clips(lab, pretend=robot is not None)
        self.photo_folder: Path | None = None
        self.deliver: Callable[[JobDone], None] = lambda _: None
        self._pictures: dict[int, bytes] = {}
        self._photos: list[Path] = []
        self.deadlines: dict[int, tuple[float, str]] = {}  # of the jobs on threads, each with what to say then

    def keep_picture(self, request: int, picture: bytes) -> None:
        self._pictures = dict([*self._pictures.items(), (request, picture)][-_PICTURES_KEPT:])

    def start(self, job: JobWanted) -> None:
        robot, about = self._robot, job.about
        if job.kind == "send" and robot and not self.outside:
            robot.call_endpoint(
                about[0],
                about[1],
                about[3],
                lambda reply, error: self.deliver(JobDone(job.id, json.dumps(reply), error)),
            )
        elif job.kind == "send":
            if robot:
                robot.note_sent(about[0], about[1])
            self._on_a_thread(job.id, partial(self._send, *about), about[3], str(too_slow(about[3])))
        elif job.kind == "background" and job.simulated is not NOT_GIVEN and not self.outside:
            self.deliver(_attempt(job.id, lambda: job.simulated))
        elif job.kind == "background":
            self._on_a_thread(job.id, job.work or (lambda: None), _LONGEST_BACKGROUND, "it was not done in ten minutes")
        else:
            work = self._local_work(job)
            # A virtual clock waits for these, which keeps a simulated run the same every time.
            if robot or (job.kind != "photo" and self.clips.is_ready(job.kind, about)):
                self.deliver(_attempt(job.id, work))
            else:
                self._on_a_thread(job.id, work, _LONGEST_BACKGROUND, "it was not done in ten minutes")

    def give_up_on_the_late(self) -> None:
        for id, (deadline, words) in list(self.deadlines.items()):
            if time.monotonic() > deadline:
                self.deadlines.pop(id, None)
                self.deliver(JobDone(id, error=words))

    def _local_work(self, job: JobWanted) -> Callable[[], Any]:
        if job.kind == "photo":
            return partial(self._save, self._pictures.pop(job.about[0], b""), job.about[1])
        return (
            partial(self.clips.of_file, job.about) if job.kind == "sound" else partial(self.clips.of_speech, *job.about)
        )

    def _on_a_thread(self, id: int, work: Callable[[], Any], seconds: float, late: str) -> None:
        def run() -> None:
            done = _attempt(id, work)
            if id in self.deadlines:
                self.deliver(done)
                self.deadlines.pop(id, None)

        if len(self.deadlines) >= _MOST_AT_ONCE:
            self.deliver(JobDone(id, error=f"was not started: {_MOST_AT_ONCE} jobs are still at work"))
            return
        self.deadlines[id] = time.monotonic() + seconds + 0.2, late
        threading.Thread(target=run, name="errand", daemon=True).start()

    def _send(self, name: str, data: Any, file: str | None, seconds: float) -> str:
        if self._lab is None or name not in self._lab.endpoints:
            raise ExternalCallError("is not in the lab's settings; add it under endpoints in config/lab.yaml")
        return endpoints.call(self._lab.endpoints[name], data, self._sendable(file) if file else None, seconds)

    def _sendable(self, file: str) -> Path:
        """Teachers run other people's missions, and those must not carry off the teacher's files."""
        if (photo := Path(file).resolve()) in self._photos or _is_an_earlier_photo(photo, self.photo_folder):
            return photo
        home = self._home.resolve()
        path = (home / file).resolve()
        hidden = not path.is_relative_to(home) or any(part.startswith(".") for part in path.relative_to(home).parts)
        if hidden or path.suffix.lower() in (".yaml", ".yml") or not path.is_file():
            raise ExternalCallError(
                "was not called: file must be a photo, or a file in the mission's folder that is no YAML"
            )
        return path

    def _save(self, picture: bytes, label: str) -> str:
        if not picture.startswith(_JPEG):
            raise ExternalCallError("the camera sent no JPEG")
        # The label only makes the name easier to find. The number and the folder are ours.
        name = f"{len(self._photos) + 1:03}-{re.sub(r'[^A-Za-z0-9]+', '-', label).strip('-')[:40]}".rstrip("-") + ".jpg"
        path = (self.photo_folder or Path()) / name
        self._photos.append(path.resolve() if self.photo_folder else Path("unsaved", name))
        if self.photo_folder:
            try:
                self.photo_folder.mkdir(exist_ok=True)
                path.write_bytes(picture)
            except OSError as error:
                raise ExternalCallError(f"the photo cannot be saved in {self.photo_folder}: {error.strerror}") from None
        return str(path)


def _is_an_earlier_photo(path: Path, folder: Path | None) -> bool:
    """Of the run that this one resumes."""
    beside = folder is not None and path.parent.parent == folder.resolve().parent
    return beside and path.parent.suffix == ".photos" and path.suffix == ".jpg" and path.is_file()


def _attempt(id: int, work: Callable[[], Any]) -> JobDone:
    try:
        result = work()
    except (ExternalCallError, BadInput) as error:
        return JobDone(id, error=str(error))
    except (Exception, SystemExit) as error:
        return JobDone(id, error=blame(error))
    try:
        text = json.dumps(result, allow_nan=False)
    except (TypeError, ValueError, RecursionError):
        return JobDone(
            id, error=f"its result, a {type(result).__name__}, does not fit in JSON, so it cannot be recorded"
        )
    return JobDone(id, text) if len(text) <= _LONGEST_RESULT else JobDone(id, error="its result is larger than 1 MB")
