"""The true values of the mission language's signals. Those of the state topics are with their sensors."""

import math
from functools import partial

from g1bt.g1.sim.model import RobotModel
from g1bt.g1.sim.physics.health import CPU_LOAD_PERCENT, CPU_TEMP_C
from g1bt.g1.sim.sensors import Truths
from g1bt.robot.readings import SIDES, Side


def truths_of(model: RobotModel) -> Truths:
    """Returns, for the name of each signal, a function that gives its true value at the time of the call."""
    body = model.body
    navigation = model.navigation
    localisation = model.localisation

    def is_touching(side: Side) -> bool:
        return side in model.hands and model.hands[side].objects > 0

    return {
        **model.sensors.truths(),
        "obstacle": lambda: navigation.blocked,
        "blocked_for": lambda: navigation.blocked_for,
        "arrived": lambda: navigation.approach is None and navigation.started_at is not None,
        "paused": lambda: navigation.paused,
        "progress": lambda: 100 * navigation.progress,
        "localised": lambda: localisation.localised or localisation.mode == "mapping",
        "pose.x": lambda: body.x,
        "pose.y": lambda: body.y,
        "pose.yaw": lambda: body.yaw,
        "drift": lambda: math.dist(localisation.believed.point, body.pose.point),
        "cpu_temp": lambda: CPU_TEMP_C,
        "cpu_load": lambda: CPU_LOAD_PERCENT,
        "elapsed": lambda: model.clock.now,
        **{f"touch.{side}": partial(is_touching, side) for side in SIDES},
    }
