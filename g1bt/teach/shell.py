"""The lines that a person types, or a script pipes in, while teaching."""

import io
import math
import queue
import threading
from collections.abc import Mapping
from contextlib import suppress

from g1bt.common.geometry import Place
from g1bt.g1.sim.faults.events import SimulatedEvent
from g1bt.g1.sim.link import SimLink
from g1bt.syntax.fields import parse_pose
from g1bt.syntax.wording import quote, suggest, tidy
from g1bt.teach.place_finder import PlaceFinder
from g1bt.teach.site_file import pose_text
from g1bt.teach.taught_robot import MARK_BUTTON, TeachingRefused

_COMMANDS = {
    ":replace": ("NAME", "move that place to where the robot stands"),
    ":at": ("PLACE|X,Y,YAW", "localise again"),
    ":drive": ("PLACE|X,Y[,YAW]", "drive the simulated robot there, in a straight line"),
    ":quit": ("", "end, as Ctrl-D does; every place is saved at once"),
}
_LONGEST_DRIVE = 600.0
_BLOCKED_FOR = 20.0
# For simulated events: how long nothing must happen before they are taken to be over, and the most that they get.
_QUIET, _LONGEST_SIMULATION = 10.0, 3600.0


def find_spot(text: str, places: Mapping[str, Place]) -> Place:
    """A place's name, or X,Y with or without a yaw. Raises Refused."""
    if (text := tidy(text)) in places:
        return places[text]
    if "," not in text:
        forms = "give a place's name, or a pose such as 1.5,2,90deg"
        raise TeachingRefused(f"there is no place {quote(text)}; {suggest(text, places, forms)}")
    try:
        return parse_pose([part.strip() for part in text.strip("[]()").split(",")])
    except ValueError as error:
        raise TeachingRefused(f"{quote(text)}: {error}") from None


class TeachShell:
    def __init__(self, finder: PlaceFinder, address: str | None, *, typing: bool) -> None:
        self.refusals = 0
        self._finder, self._taught, self._say = finder, finder.taught, finder.say
        self._address, self._typing = address, typing
        link = finder.taught.link
        self._simulator = link if isinstance(link, SimLink) else None
        self._commands = [name for name in _COMMANDS if self._simulator or name != ":drive"]
        self._lines: queue.Queue[str | None] = queue.Queue(100)
        self._ended = False
        self._fault: str | None = None

    def run(self) -> None:
        threading.Thread(target=self._read, name="names", daemon=True).start()
        self._say(f"Drive to a place, let the robot stand, and type a name or press {MARK_BUTTON} on the remote.")
        if self._typing:
            self._help()
        if self._simulator:
            self._simulator.speed = 1.0 if self._typing else None
        # The simulator's clock waits for a script, so that the script always gives the same file.
        scripted = bool(self._simulator) and not self._typing
        while not self._ended:
            self._attend()
            with suppress(queue.Empty):
                if (line := self._lines.get(block=scripted)) is None:
                    break
                self._try(line)
        if self._simulator and scripted:
            self._see_events_out(self._simulator)

    def _read(self) -> None:
        # Unbuffered: a thread left inside sys.stdin would crash Python's exit.
        with suppress(OSError), io.FileIO(0, closefd=False) as source:
            for line in source:
                self._lines.put(line.decode(errors="replace"))
        self._lines.put(None)

    def _attend(self) -> None:
        self._taught.listen()
        self._serve_requests()
        fault = self._taught.state.localisation.fault
        if fault and fault != self._fault:
            self._say(f"warning: {fault}; stand the robot at a known place, and type :at PLACE")
        self._fault = fault

    def _serve_requests(self) -> None:
        while self._taught.requests:
            request = self._taught.requests.popleft()
            if request is None or request.action == "answer":
                self._try(request and request.text)
            elif request.action == "stop":
                self._ended = True

    def _try(self, line: str | None) -> None:
        try:
            self._finder.mark() if line is None else self._obey(tidy(line))
        except TeachingRefused as refusal:
            self.refusals += 1
            self._say(f"refused: {refusal}")

    def _obey(self, line: str) -> None:
        word, _, rest = line.partition(" ")
        if not line:
            pose = self._taught.state.pose
            self._say(f"The robot is at {pose_text(Place(*pose))}." if pose else "The robot is not localised.")
        elif not line.startswith(":"):
            self._finder.name(line)
        elif word not in self._commands:
            fix = "use the remote" if word == ":drive" else suggest(word, self._commands)
            raise TeachingRefused(f"there is no command {quote(word)} here; {fix}")
        elif word == ":quit":
            self._ended = True
        elif not rest.strip():
            raise TeachingRefused(f"write {word} {_COMMANDS[word][0]}")
        elif word == ":replace":
            self._finder.name(rest, replace=True)
        elif word == ":at":
            if self._address is None:
                raise TeachingRefused("the map's address is not known; start again with --map")
            self._finder.localise(find_spot(rest, self._finder.site_file.site().places), self._address)
        elif self._simulator:
            self._drive(self._simulator, find_spot(rest, self._finder.site_file.site().places))

    def _help(self) -> None:
        self._say(f"  {'Enter':24}show where the robot is")
        for name in self._commands:
            argument, meaning = _COMMANDS[name]
            self._say(f"  {f'{name} {argument}':24}{meaning}")

    def _drive(self, link: SimLink, goal: Place) -> None:
        robot, pace = link.robot, link.speed
        link.speed, began, moved_at = None, robot.time, robot.time
        robot.apply(SimulatedEvent.model_construct(drive=[goal], dwell=1.0))
        while robot.driven and robot.time < min(began + _LONGEST_DRIVE, moved_at + _BLOCKED_FOR):
            self._attend()
            moved_at = robot.time if robot.moving else moved_at
        arrived, cause = not robot.driven, "a wall is in the way" if robot.at_wall else "it is blocked, or too far"
        robot.apply(SimulatedEvent.model_construct(drive=[]))
        self._taught.wait(math.inf, lambda: not robot.moving)
        link.speed, where = pace, pose_text(Place(*robot.pose))
        if not arrived:
            raise TeachingRefused(f"the robot stopped at {where}: {cause}")
        self._say(f"Drove to {where}.")

    def _see_events_out(self, link: SimLink) -> None:
        robot = link.robot
        events, began = robot.setup.events, robot.time
        last = max([began, *((event.at or 0) for event in events)])
        pause = _QUIET + max((event.after + event.dwell for event in events), default=-_QUIET)
        while not self._ended and robot.time < min(last + pause, began + _LONGEST_SIMULATION):
            self._attend()
            last = max(last, robot.time) if robot.moving else last
