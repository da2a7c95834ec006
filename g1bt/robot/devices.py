"""The interfaces of the parts that a robot may have: speaker, light, arms, hands and camera."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field

from g1bt.robot.readings import Side
from g1bt.robot.rpc import Answer, Call
from g1bt.robot.task import StepClock, Task


@dataclass(eq=False)
class Sound:
    """One speech or clip on the speaker. The speaker keeps the fields from `calls` on up to date."""

    began_at: float
    seconds: float
    priority: int  # of the tree that plays it; a lower number goes first
    clip: str | None = None  # the key of its samples; None for the robot's own speech
    gives_way: bool = False  # nobody waits for it, so the next sound may cut it off

    calls: list[Call] = field(default_factory=list)  # one, or one for each chunk so far
    over: bool = False
    refusal: Answer | None = None
    unanswered: bool = False  # the robot did not answer in time
    link_was_down: bool = False  # and an outage explains that


class Speaker(ABC):
    """The robot's one loudspeaker. A sound outlives the step that began it."""

    sound: Sound | None = None
    # A sound is playing, or is being stopped.
    busy = False

    def make_room_for(self, priority: int) -> bool:
        """Stops a clip that must give way, so that a guard need not wait for a song. Returns whether it is free."""
        sound = self.sound
        if sound is not None and sound.clip is not None and (sound.gives_way or priority < sound.priority):
            self.stop()
        return not self.busy

    @abstractmethod
    def speak(self, text: str, seconds: float, priority: int, *, chinese: bool) -> Sound:
        """Speaks with the robot's own voice. `seconds` is an estimate of how long that takes."""

    @abstractmethod
    def play(self, clip: str, samples: int, priority: int, *, gives_way: bool) -> Sound:
        """Streams a clip of that many samples."""

    @abstractmethod
    def stop(self) -> None:
        """Ends the present sound."""

    @abstractmethod
    def set_volume(self, percent: int) -> Task: ...

    @abstractmethod
    def update(self) -> None:
        """Called on every tick while it is busy."""


class Light(ABC):
    @abstractmethod
    def set_colour(self, rgb: Sequence[int]) -> Task: ...


class Arms(ABC):
    """Gestures. One outlives the step that asked for it, and the robot is held until the arms are down."""

    # The arms may be raised.
    busy = False
    # The robot itself has said that they are down. Otherwise only the time that has passed says so.
    lowering_confirmed = True
    # The names of the robot's taught motions with their seconds, once it has listed them.
    taught: dict[str, float] | None = None

    @property
    @abstractmethod
    def answer(self) -> Answer | None:
        """The robot's answer to the latest gesture."""

    @property
    @abstractmethod
    def sent_at(self) -> float:
        """When the latest gesture was sent."""

    @abstractmethod
    def list_taught(self) -> None:
        """Asks for the taught motions. It is called on every tick before the start, and fills `taught`."""

    @abstractmethod
    def why_unfit(self, gesture: str | None) -> str | None:
        """Returns what keeps the arms from making that gesture. None as the gesture stands for a taught motion."""

    @abstractmethod
    def perform(self, gesture: str, hold: float | None) -> None:
        """Makes a gesture, keeps its pose for `hold` seconds or the usual time, and lowers the arms."""

    @abstractmethod
    def perform_taught(self, name: str) -> None: ...

    @abstractmethod
    def release(self) -> None:
        """Cuts the present gesture short."""

    @abstractmethod
    def lower(self, *, taught: bool) -> None:
        """Lowers arms that an earlier run may have left raised, or with `taught` in a taught motion."""

    @abstractmethod
    def update(self) -> None:
        """Called on every tick while they are busy."""


class Hands(ABC):
    @abstractmethod
    def move(self, sides: Sequence[Side], *, close: bool, clock: StepClock) -> Task:
        """Opens the hands, or closes them until they are shut or hold something."""


class PictureTask(Task):
    # The id of the request whose reply carried the picture. The session keeps the bytes under that id.
    request_id = 0


class Camera(ABC):
    @abstractmethod
    def take_picture(self, clock: StepClock) -> PictureTask: ...
