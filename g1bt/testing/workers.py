"""Runs jobs in worker processes, so that a job that blocks or dies costs only itself.

The standard library's pools can neither end one stuck worker nor outlive a dead one.
"""

import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from multiprocessing.connection import Connection, wait
from typing import Any, Generic, NamedTuple, TypeVar

from g1bt.steps.registry import describe_exception

# In real seconds. A simulated run has a heartbeat on every tick, so this holds however slow the computer is.
HEARTBEAT_TIMEOUT_S = 30.0

_POLL_PERIOD_S = 0.5
_EXIT_CODE_TIMEOUT_S = 1.0

JobT = TypeVar("JobT")
ResultT = TypeVar("ResultT")
# A job calls this to show that it has not blocked.
Heartbeat = Callable[[], None]


class JobFailure(NamedTuple):
    """Stands for the result of a job that has crashed, blocked or killed its process."""

    reason: str


class _FinishedJob(NamedTuple):
    """A job with its result, which may be None."""

    job: Any
    result: Any


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def share_out(
    work: Callable[[JobT, Heartbeat], ResultT],
    jobs: Iterable[JobT],
    max_workers: int,
    needs_fresh_worker: Callable[[JobT], bool] = lambda _: False,
) -> Iterator[tuple[JobT, ResultT | JobFailure]]:
    """Yields each job with its result, in the order in which they finish.

    Args:
        work: does one job. Where there is no fork, it is pickled.
        jobs: are taken one at a time, as workers become free.
        max_workers: how many jobs may run at once.
        needs_fresh_worker: says whether a job may leave its process unfit for the next one, which then gets a new one.
    """
    waiting = iter(jobs)
    busy: list[_Worker[JobT]] = []
    idle: list[_Worker[JobT]] = []
    try:
        while True:
            for job in islice(waiting, max_workers - len(busy)):
                worker = idle.pop() if idle else _Worker(work)
                busy.append(worker)
                worker.start_job(job)
            if not busy:
                return
            wait([worker.pipe for worker in busy], _POLL_PERIOD_S)
            for worker in list(busy):
                finished = worker.poll()
                if finished is None:
                    continue
                busy.remove(worker)
                if isinstance(finished.result, JobFailure) or needs_fresh_worker(finished.job):
                    worker.kill()
                else:
                    idle.append(worker)
                yield finished.job, finished.result
    finally:
        for worker in (*busy, *idle):
            worker.kill()


class _Worker(Generic[JobT]):
    """The parent's end of one worker process."""

    def __init__(self, work: Callable[[JobT, Heartbeat], Any]) -> None:
        # A fork starts with everything imported and loaded. It is unsafe on macOS.
        context: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self.pipe, child_pipe = context.Pipe()
        self._heartbeats = context.RawValue("Q")
        self._process = context.Process(target=_serve, args=(work, child_pipe, self._heartbeats), daemon=True)
        self._process.start()
        child_pipe.close()

    def start_job(self, job: JobT) -> None:
        self._job = job
        self._heartbeats_seen = self._heartbeats.value
        self._heartbeats_checked_at = time.monotonic()
        self._silent_polls = 0
        self.pipe.send(job)

    def poll(self) -> _FinishedJob | None:
        """Returns the job with its result or its failure, or None while it still runs."""
        if self.pipe.poll():
            return _FinishedJob(self._job, self._receive())
        if self._has_blocked():
            reason = f"it stood still for {HEARTBEAT_TIMEOUT_S:g} real seconds; a custom step must never block"
            return _FinishedJob(self._job, JobFailure(reason))
        return None

    def kill(self) -> None:
        self._process.kill()
        self._process.join()
        self.pipe.close()

    def _receive(self) -> Any:
        try:
            return self.pipe.recv()
        except (EOFError, OSError):
            self._process.join(_EXIT_CODE_TIMEOUT_S)
            return JobFailure(f"its process died (exit code {self._process.exitcode}); look at the custom steps")

    def _has_blocked(self) -> bool:
        # The silence is counted in polls, so that a Ctrl-Z or a laptop's sleep is not taken for a hang.
        now = time.monotonic()
        if now - self._heartbeats_checked_at >= _POLL_PERIOD_S:
            heartbeats = self._heartbeats.value
            self._silent_polls = self._silent_polls + 1 if heartbeats == self._heartbeats_seen else 0
            self._heartbeats_seen = heartbeats
            self._heartbeats_checked_at = now
        return self._silent_polls * _POLL_PERIOD_S >= HEARTBEAT_TIMEOUT_S


def _serve(work: Callable[[Any, Heartbeat], Any], pipe: Connection, heartbeats: Any) -> None:
    """Does the jobs that come down the pipe, for as long as the parent lives. This is the worker's main function."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr  # what a custom step prints is no part of the report
    parent_pid = os.getppid()

    def heartbeat() -> None:
        heartbeats.value += 1

    # Forked workers hold each other's pipes open, so a killed parent is not seen as the end of this one.
    while os.getppid() == parent_pid:
        if not pipe.poll(_POLL_PERIOD_S):
            continue
        try:
            job = pipe.recv()
        except EOFError:
            return
        try:
            result = work(job, heartbeat)
        except (Exception, SystemExit) as error:
            result = JobFailure(f"it crashed at {describe_exception(error)}")
        pipe.send(result)
