"""What there is to see of a run at one time. The record, the terminal and the page all show the same thing."""

from typing import Any

from g1bt.engine.engine import Engine
from g1bt.g1.sim.link import SimLink
from g1bt.runtime.debugging import debug_view
from g1bt.runtime.session import Session
from g1bt.syntax.signal_names import SIGNALS

_POSE = ("pose.x", "pose.y", "pose.yaw")
SAMPLED = (*_POSE, *(name for name in SIGNALS if name not in _POSE and not name.startswith("button.")))


def sample(engine: Engine) -> list[float | bool | None]:
    """The signals of SAMPLED, in that order."""
    readers = engine.context.readers
    values = [readers[name]() for name in SAMPLED]
    return [
        int(value * 1000 + (0.5 if value > 0 else -0.5)) / 1000 if type(value) is float else value for value in values
    ]


def scene(session: Session) -> dict[str, Any]:
    """What changes now and then. Keys with nothing to say are left out."""
    engine, link = session.engine, session.link
    navigator, question = engine.navigator, engine.context.question
    walk, leg = navigator.walk, navigator.leg
    walking = walk is not None and not walk.ended
    parts: dict[str, Any] = {
        "phase": engine.phase,
        "holding": engine.holding,
        "question": question and {"text": question.text, "options": list(question.options), "left": question.left},
        "feedback": engine.program.feedback(),
        "target": walk and walking and str(walk.target),
        "route": walk and walking and list(navigator.corners),
        "leg": walking and leg and [leg.start.point, leg.goal.point],
        "stopping": not walking and not navigator.drive.at_rest,
        "debug": engine.context.debugger.armed and debug_view(engine),
        "obstacles": link.robot.obstacles if isinstance(link, SimLink) else None,
    }
    return {key: value for key, value in parts.items() if value}
