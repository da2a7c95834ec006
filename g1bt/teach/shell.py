"""Reads and carries out the lines that a person types, or a script pipes in, while teaching."""

import io
import math
import queue
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import NamedTuple

from g1bt.common.geometry import Place
from g1bt.robot.sensing.remote import ButtonPress
from g1bt.runtime.simulator_controls import SimulatorControls
from g1bt.syntax.fields import parse_pose
from g1bt.syntax.wording import quote, suggest, tidy
from g1bt.teach.place_finder import PlaceFinder
from g1bt.teach.site_file import pose_text
from g1bt.teach.taught_robot import MARK_BUTTON, TeachingRefused


class _CommandHelp(NamedTuple):
    argument: str
    meaning: str


_COMMANDS = {
    ":replace": _CommandHelp("NAME", "move that place to where the robot stands"),
    ":at": _CommandHelp("PLACE|X,Y,YAW", "localise again"),
    ":drive": _CommandHelp("PLACE|X,Y[,YAW]", "drive the simulated robot there, in a straight line"),
    ":quit": _CommandHelp("", "end, as Ctrl-D does; every place is saved at once"),
}
_HELP_COLUMN_CHARS = 24
_STANDARD_INPUT = 0
_MAX_QUEUED_LINES = 100
_REAL_TIME = 1.0

# These are in simulated seconds.
_DRIVE_TIMEOUT_S = 600.0
_BLOCKED_TIMEOUT_S = 20.0
# A file's simulated events are taken to be over once nothing has happened for this long.
_EVENTS_IDLE_TIME_S = 10.0
_EVENTS_TIMEOUT_S = 3600.0


def parse_place_or_pose(text: str, places: Mapping[str, Place]) -> Place:
    """Returns the place with that name, or the one at X,Y with or without a yaw. Raises TeachingRefused."""
    text = tidy(text)
    if text in places:
        return places[text]
    if "," not in text:
        forms = "give a place's name, or a pose such as 1.5,2,90deg"
        raise TeachingRefused(f"there is no place {quote(text)}; {suggest(text, places, forms)}")
    try:
        return parse_pose([part.strip() for part in text.strip("[]()").split(",")])
    except ValueError as error:
        raise TeachingRefused(f"{quote(text)}: {error}") from None


class TeachShell:
    """The command loop of `g1bt teach`. A line is a place's name, a command that begins with a colon, or empty.

    Args:
        map_address: the map's path on the robot, if it is known.
        simulator: None for a real robot.
        interactive: a person types the lines at a terminal.
    """

    def __init__(
        self, finder: PlaceFinder, map_address: str | None, simulator: SimulatorControls | None, *, interactive: bool
    ) -> None:
        self.refusal_count = 0
        self._finder = finder
        self._robot = finder.taught
        self._say = finder.say
        self._map_address = map_address
        self._simulator = simulator
        self._interactive = interactive
        self._commands = [name for name in _COMMANDS if simulator or name != ":drive"]
        # None is the end of the input.
        self._lines: queue.Queue[str | None] = queue.Queue(_MAX_QUEUED_LINES)
        self._ended = False
        self._last_fault: str | None = None

    def run(self) -> None:
        """Returns at the end of the input, or after :quit."""
        threading.Thread(target=self._read_lines, name="input", daemon=True).start()
        self._say(f"Drive to a place, let the robot stand, and type a name or press {MARK_BUTTON} on the remote.")
        if self._interactive:
            self._show_help()

        simulator = self._simulator
        if simulator is None:
            self._run_lines(wait_for_each=False)
        elif self._interactive:
            simulator.speed = _REAL_TIME
            self._run_lines(wait_for_each=False)
        else:
            # The simulator's clock waits for a script, so that the script always gives the same file.
            simulator.speed = None
            self._run_lines(wait_for_each=True)
            self._run_remaining_events(simulator)

    def _read_lines(self) -> None:
        # Unbuffered: a thread left inside sys.stdin would crash Python's exit.
        with suppress(OSError), io.FileIO(_STANDARD_INPUT, closefd=False) as source:
            for line in source:
                self._lines.put(line.decode(errors="replace"))
        self._lines.put(None)

    def _run_lines(self, *, wait_for_each: bool) -> None:
        while not self._ended:
            self._spin_once()
            try:
                line = self._lines.get(block=wait_for_each)
            except queue.Empty:
                continue
            if line is None:
                return
            with self._reporting_refusal():
                self._execute(line)

    def _spin_once(self) -> None:
        """Listens to the robot, carries out what came without the keyboard, and warns of a new fault of the pose."""
        self._robot.spin_once()
        self._handle_requests()
        fault = self._robot.state.localisation.fault
        if fault and fault != self._last_fault:
            self._say(f"warning: {fault}; stand the robot at a known place, and type :at PLACE")
        self._last_fault = fault

    def _handle_requests(self) -> None:
        while self._robot.requests:
            request = self._robot.requests.popleft()
            with self._reporting_refusal():
                if isinstance(request, ButtonPress):
                    self._finder.mark()
                elif request.action == "answer":
                    self._execute(request.text)
                elif request.action == "stop":
                    self._ended = True

    @contextmanager
    def _reporting_refusal(self) -> Iterator[None]:
        try:
            yield
        except TeachingRefused as refusal:
            self.refusal_count += 1
            self._say(f"refused: {refusal}")

    def _execute(self, line: str) -> None:
        """Carries out one line. Raises TeachingRefused."""
        line = tidy(line)
        if not line:
            self._show_pose()
        elif line.startswith(":"):
            command, _, argument = line.partition(" ")
            self._execute_command(command, argument)
        else:
            self._finder.name(line)

    def _execute_command(self, command: str, argument: str) -> None:
        if command not in self._commands:
            fix = "use the remote" if command == ":drive" else suggest(command, self._commands)
            raise TeachingRefused(f"there is no command {quote(command)} here; {fix}")
        if command == ":quit":
            self._ended = True
        elif not argument.strip():
            raise TeachingRefused(f"write {command} {_COMMANDS[command].argument}")
        elif command == ":replace":
            self._finder.name(argument, replace=True)
        elif command == ":at":
            if self._map_address is None:
                raise TeachingRefused("the map's address is not known; start again with --map")
            self._finder.localise(self._parse_place(argument), self._map_address)
        elif command == ":drive" and self._simulator:
            self._drive(self._simulator, self._parse_place(argument))

    def _parse_place(self, text: str) -> Place:
        return parse_place_or_pose(text, self._finder.site_file.site().places)

    def _show_pose(self) -> None:
        pose = self._robot.state.pose
        if pose is None:
            self._say("The robot is not localised.")
        else:
            self._say(f"The robot is at {pose_text(Place(*pose))}.")

    def _show_help(self) -> None:
        self._say(f"  {'Enter':{_HELP_COLUMN_CHARS}}show where the robot is")
        for name in self._commands:
            argument, meaning = _COMMANDS[name]
            usage = f"{name} {argument}"
            self._say(f"  {usage:{_HELP_COLUMN_CHARS}}{meaning}")

    def _drive(self, simulator: SimulatorControls, goal: Place) -> None:
        """Drives the simulated robot there, as fast as possible. Raises TeachingRefused if it does not arrive."""
        previous_speed = simulator.speed
        simulator.speed = None
        deadline = simulator.time + _DRIVE_TIMEOUT_S
        last_moved_at = simulator.time
        simulator.drive_to(goal)
        while simulator.driven and simulator.time < min(deadline, last_moved_at + _BLOCKED_TIMEOUT_S):
            self._spin_once()
            if simulator.moving:
                last_moved_at = simulator.time

        arrived = not simulator.driven
        cause = "a wall is in the way" if simulator.at_wall else "it is blocked, or too far"
        simulator.stop_driving()
        self._robot.wait(math.inf, until=lambda: not simulator.moving)
        simulator.speed = previous_speed

        position = pose_text(Place(*simulator.pose))
        if not arrived:
            raise TeachingRefused(f"the robot stopped at {position}: {cause}")
        self._say(f"Drove to {position}.")

    def _run_remaining_events(self, simulator: SimulatorControls) -> None:
        """Lets the file's simulated events happen after the script's last line, since they may mark places too."""
        event_times = simulator.scripted_event_times()
        if event_times is None:
            return
        deadline = simulator.time + _EVENTS_TIMEOUT_S
        last_active_at = max(simulator.time, event_times.last_trigger)
        idle_time = _EVENTS_IDLE_TIME_S + event_times.longest_delay
        while not self._ended and simulator.time < min(last_active_at + idle_time, deadline):
            self._spin_once()
            if simulator.moving:
                last_active_at = max(last_active_at, simulator.time)
