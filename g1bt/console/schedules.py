"""Runs at set times. One that cannot start on time is skipped and shown, and never run late."""

import json
import secrets
import threading
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from cronsim import CronSim, CronSimError
from pydantic import AwareDatetime, BaseModel, ValidationError
from tzlocal import get_localzone

from g1bt.common.errors import BadInput
from g1bt.console.dispatcher import Dispatcher
from g1bt.console.errors import ApiError, Forbidden, NotFound, Unprocessable
from g1bt.records.schema import Entry
from g1bt.syntax.text import write_atomically
from g1bt.syntax.wording import quote

FILE = Path("config/schedules.json")
_LATEST = timedelta(seconds=20)
_MOST_TOLD = 10
_NOT_ALLOWED = "schedules move a real robot only where the console was started with --allow-schedules"


class Turn(BaseModel):
    due: AwareDatetime
    run: str | None = None
    skipped: str | None = None


class Schedule(BaseModel):
    id: str
    mission: str
    params: dict[str, str]
    cron: str
    next: AwareDatetime | None
    past: list[Turn] = []


class _Stored(BaseModel):
    version: int = 1
    schedules: list[Schedule] = []


def local_now() -> datetime:
    return datetime.now(get_localzone())


class Schedules:
    def __init__(self, dispatcher: Dispatcher, *, allowed: bool) -> None:
        self._dispatcher, self.allowed = dispatcher, allowed
        self._lock, self._since = threading.RLock(), local_now()
        try:
            self._stored = _Stored.model_validate_json(FILE.read_bytes()) if FILE.exists() else _Stored()
            for schedule in self._stored.schedules:
                _after(schedule.cron, self._since)
        except (ValidationError, Unprocessable):
            raise BadInput(f"{FILE} is damaged; mend it, or move it away and add the schedules again") from None
        if self._stored.version != 1:
            raise BadInput(f"{FILE} is version {self._stored.version} and needs a newer g1bt; upgrade it")

    def all(self) -> list[Entry]:
        with self._lock:
            return [_as_json(schedule) for schedule in self._stored.schedules]

    def add(self, mission: str, overrides: Mapping[str, str], cron: str) -> Entry:
        if not self.allowed:
            raise Forbidden(_NOT_ALLOWED)
        catalogue = self._dispatcher.catalogue
        catalogue.require_sound(catalogue.find(mission).about["file"], overrides, {})
        if (first := _after(cron, local_now())) is None:
            raise Unprocessable(f"{quote(cron)} never comes; check its day and month")
        schedule = Schedule(id=secrets.token_hex(4), mission=mission, params=dict(overrides), cron=cron, next=first)
        with self._lock:
            self._keep([*self._stored.schedules, schedule])
        return _as_json(schedule)

    def remove(self, id: str) -> None:
        with self._lock:
            if not any(schedule.id == id for schedule in self._stored.schedules):
                raise NotFound(f"there is no schedule {quote(id)}")
            self._keep([schedule for schedule in self._stored.schedules if schedule.id != id])

    def tick(self, now: datetime) -> None:
        with self._lock:
            due = [(schedule, when) for schedule in self._stored.schedules if (when := schedule.next) and when <= now]
            for schedule, when in due:
                schedule.next = _after(schedule.cron, now)
                schedule.past = [self._take_turn(schedule, when, now), *schedule.past][:_MOST_TOLD]
            if due:
                with suppress(OSError):  # a turn that is forgotten shows as missed, and is not run again
                    self._keep(self._stored.schedules)

    def _take_turn(self, schedule: Schedule, due: datetime, now: datetime) -> Turn:
        dispatcher = self._dispatcher
        if due < self._since or now.timestamp() - due.timestamp() > _LATEST.total_seconds():
            return Turn(due=due, skipped="it was missed, with any others until now: the console was not running")
        waits = dispatcher.held and f"{dispatcher.held}, and nobody has let the robot go on"
        if why := (not self.allowed and _NOT_ALLOWED) or "; ".join(dispatcher.robot()["reasons"]) or waits:
            return Turn(due=due, skipped=why)
        try:
            return Turn(due=due, run=dispatcher.start(schedule.mission, schedule.params, by="schedule").id)
        except ApiError as refusal:
            return Turn(due=due, skipped=str(refusal))

    def _keep(self, schedules: list[Schedule]) -> None:
        stored = _Stored(schedules=schedules)
        FILE.parent.mkdir(exist_ok=True)
        write_atomically(FILE, json.dumps(stored.model_dump(mode="json"), indent=2) + "\n")
        self._stored = stored


def _after(cron: str, now: datetime) -> datetime | None:
    try:
        if len(cron.split()) != 5:
            raise CronSimError("Wrong number of fields")
        due = next(CronSim(cron, now), None)
    except CronSimError as error:
        example = "write minute, hour, day, month and weekday, as in '0 9 * * mon-fri'"
        raise Unprocessable(f"{quote(cron)} is no cron line ({str(error).lower()}); {example}") from None
    # With a fixed offset, since times in one zone compare by their faces, and one hour a year comes twice.
    return due and datetime.fromisoformat(due.isoformat())


def _as_json(schedule: Schedule) -> Entry:
    return {**schedule.model_dump(mode="json"), "means": CronSim(schedule.cron, local_now()).explain()}
