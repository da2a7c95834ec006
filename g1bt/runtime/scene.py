"""Makes the samples and the scenes of a run. The record, the terminal and the pages all show these."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from g1bt.engine.phase import Phase
from g1bt.records.codec import encode_status
from g1bt.records.schema import QuestionInfo, Sample, Scene
from g1bt.robot.sensing.signal_readers import SignalReader
from g1bt.robot.sensing.state import Latest
from g1bt.robot.sensors import SENSORS, SIGNALS
from g1bt.runtime.debugging import debug_view
from g1bt.runtime.session import Session
from g1bt.steps.context.holds import HoldKind

_POSE = ("pose.x", "pose.y", "pose.yaw")
SAMPLED = (*_POSE, *(name for name in SIGNALS if name not in _POSE and not name.startswith("button.")))
_STEADY = {name for sensor in SENSORS if sensor.steady for name in sensor.signals}


class _Columns:
    """Some of a sample's columns, each with the reader of its signal."""

    def __init__(self, signals: Iterable[str], readers: dict[str, SignalReader]) -> None:
        names = [name for name in signals if name in SAMPLED]
        self._flags = [(SAMPLED.index(name), readers[name]) for name in names if SIGNALS[name].kind == "flag"]
        self._numbers = [(SAMPLED.index(name), readers[name]) for name in names if SIGNALS[name].kind == "number"]

    def read_into(self, sample: Sample) -> None:
        for column, read in self._flags:
            sample[column] = read()
        for column, read in self._numbers:
            value = read()
            if value:
                # Three decimals, several times faster than round(value, 3).
                value = int(value * 1000.0 + (0.5 if value > 0.0 else -0.5)) / 1000
            sample[column] = value


@dataclass(slots=True)
class _SteadySensor:
    """A sensor whose columns are read again only when its reading has changed."""

    latest: Latest[Any]
    columns: _Columns
    sampled: object = None  # the reading in the last sample


class SceneMaker:
    """Builds the samples and scenes of one session, each from no more than what has changed."""

    def __init__(self, session: Session) -> None:
        self._backend = session.backend
        self._engine = session.engine
        self._context = session.engine.context

        state = self._context.state
        readers = self._context.signals.readers
        self._steady_sensors = [
            _SteadySensor(state.latest[sensor.reading], _Columns(sensor.signals, readers))
            for sensor in SENSORS
            if sensor.steady
        ]
        self._changing_columns = _Columns([name for name in SAMPLED if name not in _STEADY], readers)
        self._sample: Sample = [None] * len(SAMPLED)

        self._sources: tuple[object, ...] = ()
        self._scene: Scene | None = None

    def sample(self) -> Sample:
        """Returns the signals of SAMPLED in that order, with three decimals."""
        now = self._context.state.now
        for sensor in self._steady_sensors:
            reading = sensor.latest.fresh(now)
            if reading is None or (reading is not sensor.sampled and reading != sensor.sampled):
                sensor.columns.read_into(self._sample)
            sensor.sampled = reading
        self._changing_columns.read_into(self._sample)
        return self._sample.copy()

    def changed_scene(self, *, eventful: bool) -> Scene | None:
        """Returns the scene if it differs from the last one. It is built only if something in it may have changed.

        Args:
            eventful: the tick has decided something, so a step may have begun or ended.
        """
        sources = self._what_the_scene_depends_on()
        if sources == self._sources and not eventful and not self._context.debugger.armed:
            return None
        self._sources = sources
        scene = self._build()
        if scene == self._scene:
            return None
        self._scene = scene
        return scene

    def _what_the_scene_depends_on(self) -> tuple[object, ...]:
        context = self._context
        robot = context.robot
        navigator = context.navigator
        request = navigator.request
        question = context.prompts.question
        return (
            self._engine.phase,
            context.holds.in_force,
            context.events.feedback_changes,
            None if question is None else (question, question.seconds_left),
            None if request is None or request.ended else request,
            navigator.is_asked_for,
            navigator.corners,
            navigator.segment,
            robot.goals.going or robot.goals.at_rest,
            robot.state.obstacle,
            None if robot.speaker is None else robot.speaker.sound,
            self._backend.true_obstacles(),
            context.debugger.armed,
        )

    def _build(self) -> Scene:
        engine = self._engine
        context = self._context
        navigator = context.navigator
        status = engine.status()
        scene = Scene(status=encode_status(status), phase="running")
        if status.phase is Phase.PREFLIGHT:
            scene["phase"] = "looking"
        elif status.phase is Phase.STOPPING:
            scene["phase"] = "stopping"
        elif status.phase is Phase.ENDED:
            scene["phase"] = "ended"
        if holding := [hold.label for hold in status.holds if hold.kind is not HoldKind.ARMS]:
            scene["holding"] = holding

        if question := context.prompts.question:
            options = list(question.options)
            scene["question"] = QuestionInfo(text=question.text, options=options, left=question.seconds_left)
        if feedback := engine.scheduler.feedback():
            scene["feedback"] = feedback
        if navigator.request is not None and not navigator.request.ended:
            scene["target"] = str(navigator.request.target)
            if navigator.corners:
                scene["route"] = list(navigator.corners)
            if navigator.segment is not None:
                scene["leg"] = [navigator.segment.start.point, navigator.segment.goal.point]
        elif not context.robot.goals.at_rest:
            scene["stopping"] = True
        if context.debugger.armed and (debug := debug_view(engine)):
            scene["debug"] = debug
        if obstacles := self._backend.true_obstacles():
            scene["obstacles"] = obstacles
        return scene
