"""A step keeps its place: after a guard has walked the robot away, it walks back before the step goes on."""

from g1bt.steps.context import Context, TreeScope


class NoWayBack(Exception):
    """Its text says why."""


def displace(layer: TreeScope, *, returns: bool) -> None:
    """Said of each layer under a guard that walks."""
    layer.displaced = True
    if not returns:
        layer.station = None


def walks_back(layer: TreeScope, context: Context) -> bool:
    """Whether the layer's steps must wait for that. Raises NoWayBack."""
    station, walk, pose = layer.station, layer.way_back, context.state.pose
    if station is None or (pose and station.has(pose) and (walk is None or walk.ended)):
        give_up(layer)
        return False
    if walk is not None and walk.failure is not None:
        give_up(layer)
        raise NoWayBack(f"cannot walk back to {station.place} to go on there: {walk.failure}")
    if walk is None or walk.ended:
        context.tell(f"walking back to {station.place}")
        walk = layer.way_back = station.walk_back(context.settings.blocked_timeout)
    context.navigator.want(walk)
    return True


def give_up(layer: TreeScope) -> None:
    if layer.way_back is not None:
        layer.way_back.end("halted")
    layer.displaced, layer.way_back = False, None
