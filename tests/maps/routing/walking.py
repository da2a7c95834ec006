"""Walks planned routes in the simulator."""

import json
import math

from tests.driving import drive


def walk_in_simulator(folder, site_text, start, goals, short):
    """Returns the run, and whether the robot was ever held up by a wall."""
    held = []
    mission = {
        "simulation": {"quirks": {"arrives_short": short}},
        "steps": [{"init_pose": start}, *({"goto": goal} for goal in goals)],
    }
    text = "".join(f"{key}: {json.dumps(value)}\n" for key, value in mission.items())
    run = drive(folder, text, site=site_text, each_tick=lambda session: held.append(session.backend.robot.at_wall))
    return run, any(held)


def failures_on(folder, plan, pairs):
    """Yields the pairs between which a robot that arrives 0.5 m short meets a wall or does not arrive."""
    site_text = f"map: /home/unitree/a.pcd\nfloorplan: {json.dumps(str(plan.resolve()))}\n"
    for start, goal, _ in pairs:
        run, held = walk_in_simulator(folder, site_text, start, [goal], 0.5)
        if held or not run.result or math.dist(run.robot.pose.point, goal) > 0.6:
            yield start, goal, run.result.reason
