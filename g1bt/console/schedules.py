"""Starts runs at set times. One that cannot start on time is skipped and shown, and never run late."""

import json
import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import cast

from cronsim import CronSim, CronSimError
from pydantic import AwareDatetime, BaseModel, ValidationError
from tzlocal import get_localzone

from g1bt.common.errors import BadInput
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import ApiError, Forbidden, NotFound, Unprocessable
from g1bt.console.schema import ScheduleInfo
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import quote

SCHEDULES_FILE = Path("config/schedules.json")

_FILE_VERSION = 1
_MAX_LATENESS_S = 20.0
_MAX_PAST_TURNS = 10
_ID_BYTES = 4
_CRON_FIELD_COUNT = 5
_NOT_ALLOWED = "schedules move a real robot only where the console was started with --allow-schedules"


# The names of the fields of these three models are the keys of the file.


class ScheduleTurn(BaseModel):
    """One time that a schedule was due."""

    due: AwareDatetime
    run: str | None = None  # the id of the run that it started
    skipped: str | None = None  # why it started none


class Schedule(BaseModel):
    """A mission, and when it is to be run."""

    id: str
    mission: str
    params: dict[str, str]
    cron: str
    next: AwareDatetime | None  # None if it is never due again
    past: list[ScheduleTurn] = []  # the latest first


class _SchedulesFile(BaseModel):
    version: int = _FILE_VERSION
    schedules: list[Schedule] = []


def local_now() -> datetime:
    return datetime.now(get_localzone())


class Schedules:
    """The schedules of the working folder. Raises BadInput if their file is damaged or too new.

    Args:
        allowed: whether schedules may be added, and may start runs.
    """

    def __init__(self, dispatcher: Dispatcher, *, allowed: bool) -> None:
        self.allowed = allowed
        self._dispatcher = dispatcher
        self._lock = threading.RLock()
        self._started_at = local_now()
        self._schedules = _load_schedules(self._started_at)

    def all(self) -> list[ScheduleInfo]:
        with self._lock:
            return [_schedule_info(schedule) for schedule in self._schedules]

    def add(self, mission: str, overrides: Mapping[str, str], cron: str) -> ScheduleInfo:
        """Checks, saves and returns a new schedule. Raises ApiError or OSError."""
        if not self.allowed:
            raise Forbidden(_NOT_ALLOWED)
        catalogue = self._dispatcher.catalogue
        catalogue.require_valid(catalogue.find(mission).file, overrides, drafts={})
        first_due = _next_due(cron, local_now())
        if first_due is None:
            raise Unprocessable(f"{quote(cron)} never comes; check its day and month")
        id = secrets.token_hex(_ID_BYTES)
        schedule = Schedule(id=id, mission=mission, params=dict(overrides), cron=cron, next=first_due)
        with self._lock:
            self._save([*self._schedules, schedule])
        return _schedule_info(schedule)

    def remove(self, id: str) -> None:
        """Removes a schedule from the file. Raises NotFound or OSError."""
        with self._lock:
            if not any(schedule.id == id for schedule in self._schedules):
                raise NotFound(f"there is no schedule {quote(id)}")
            self._save([schedule for schedule in self._schedules if schedule.id != id])

    def tick(self, now: datetime) -> None:
        """Starts or skips the run of each schedule that is due."""
        with self._lock:
            has_changed = False
            for schedule in self._schedules:
                due = schedule.next
                if due is None or due > now:
                    continue
                schedule.next = _next_due(schedule.cron, now)
                turn = self._take_turn(schedule, due, now)
                schedule.past = [turn, *schedule.past][:_MAX_PAST_TURNS]
                has_changed = True
            if has_changed:
                with suppress(OSError):  # a turn that is forgotten shows as missed, and is not run again
                    self._save(self._schedules)

    def _take_turn(self, schedule: Schedule, due: datetime, now: datetime) -> ScheduleTurn:
        if reason := self._why_skip(due, now):
            return ScheduleTurn(due=due, skipped=reason)
        try:
            run = self._dispatcher.start(schedule.mission, schedule.params, started_by="schedule")
        except ApiError as error:
            return ScheduleTurn(due=due, skipped=str(error))
        return ScheduleTurn(due=due, run=run.id)

    def _why_skip(self, due: datetime, now: datetime) -> str | None:
        """Returns why a turn that was due at that time must not start a run now, or None if it may."""
        lateness = now.timestamp() - due.timestamp()
        if due < self._started_at or lateness > _MAX_LATENESS_S:
            return "it was missed, with any others until now: the console was not running"
        if not self.allowed:
            return _NOT_ALLOWED
        hold_reason = self._dispatcher.hold_reason
        if reasons := self._dispatcher.robot_info()["reasons"]:
            return "; ".join(reasons)
        if hold_reason:
            return f"{hold_reason}, and nobody has let the robot go on"
        return None

    def _save(self, schedules: list[Schedule]) -> None:
        """Writes the file, and only then takes the schedules over. Raises OSError."""
        contents = _SchedulesFile(schedules=schedules)
        SCHEDULES_FILE.parent.mkdir(exist_ok=True)
        write_atomically(SCHEDULES_FILE, json.dumps(contents.model_dump(mode="json"), indent=2) + "\n")
        self._schedules = contents.schedules


def _load_schedules(now: datetime) -> list[Schedule]:
    if not SCHEDULES_FILE.exists():
        return []
    try:
        contents = _SchedulesFile.model_validate_json(SCHEDULES_FILE.read_bytes())
        for schedule in contents.schedules:
            _next_due(schedule.cron, now)  # raises for a cron line that has a mistake
    except (ValidationError, Unprocessable):
        raise BadInput(f"{SCHEDULES_FILE} is damaged; mend it, or move it away and add the schedules again") from None
    if contents.version != _FILE_VERSION:
        raise BadInput(f"{SCHEDULES_FILE} is version {contents.version} and needs a newer g1bt; upgrade it")
    return contents.schedules


def _next_due(cron: str, now: datetime) -> datetime | None:
    """Returns the first time after `now` that the cron line names, or None for never. Raises Unprocessable."""
    try:
        # CronSim would also take a sixth field, for the seconds.
        if len(cron.split()) != _CRON_FIELD_COUNT:
            raise CronSimError("Wrong number of fields")
        due = next(CronSim(cron, now), None)
    except CronSimError as error:
        example = "write minute, hour, day, month and weekday, as in '0 9 * * mon-fri'"
        raise Unprocessable(f"{quote(cron)} is no cron line ({str(error).lower()}); {example}") from None
    if due is None:
        return None
    # With a fixed offset, since Python compares times in one zone by the wall clock, and one hour a year comes twice.
    return datetime.fromisoformat(due.isoformat())


def _schedule_info(schedule: Schedule) -> ScheduleInfo:
    cron_in_words = CronSim(schedule.cron, local_now()).explain()
    return cast(ScheduleInfo, {**schedule.model_dump(mode="json"), "means": cron_in_words})
