"""Finds a walk for which the robot will have no pose, and a step that lacks the address of its map."""

from collections.abc import Iterable

from g1bt.steps.declaration import Statement, Trait
from g1bt.syntax.problems import Problems

_CONDITIONAL_BRANCHES = frozenset({"then", "else", "rescue"})


def check_pose_before_motion(steps: Statement, problems: Problems) -> None:
    """Warns of the first motion in each part of the mission in which the robot is not localised."""
    # How the message describes the present part. None while the robot has a pose, or the part has had its warning.
    unlocalised_part: str | None = "before any init_pose"
    for statement in steps.walk():
        if statement.has(Trait.LOCALISES) or statement.has(Trait.STARTS_MAPPING):
            unlocalised_part = None
        elif statement.has(Trait.ENDS_LOCALISATION) and not _is_conditional(statement):
            unlocalised_part = f"after {statement.model.verb} with no init_pose between"
        elif statement.model.moves and unlocalised_part:
            fix = "that works only if the robot is localised already, so put init_pose first"
            problems.warn(statement.at, f"'{statement.label}' comes {unlocalised_part}; {fix}")
            unlocalised_part = None


def check_map_addresses(statements: Iterable[Statement], problems: Problems) -> None:
    """Reports each step that counts on the mission's `map`. It is for a mission that has none."""
    for statement in statements:
        key = statement.model._map_address_key
        if key is not None and key not in statement.fields:
            fix = "add a top-level line such as 'map: /home/unitree/lab.pcd' (any such path does for the simulator)"
            problems.error(statement.at, f"{statement.model.verb} needs the map's address on the robot; {fix}")


def _is_conditional(statement: Statement) -> bool:
    keys_above = statement.id.split(".")
    return not _CONDITIONAL_BRANCHES.isdisjoint(keys_above)
