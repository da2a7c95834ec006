"""A step keeps its place: after a guard has walked the robot away, the robot walks back before the step goes on."""

from g1bt.common.failures import Failure
from g1bt.steps.context.bundle import Context
from g1bt.steps.context.tree_scope import TreeScope


class NoWayBack(Exception):
    """The walk back has failed."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


def displace(scope: TreeScope, *, returns: bool) -> None:
    """Notes that a guard is walking while this tree is suspended. Without `returns`, it goes on from anywhere."""
    scope.displaced = True
    if not returns:
        scope.return_point = None


def is_walking_back(scope: TreeScope, context: Context) -> bool:
    """Asks for the walk back of a displaced tree, and returns whether its steps must wait. Raises NoWayBack."""
    point = scope.return_point
    request = scope.walk_back
    pose = context.state.pose
    under_way = request is not None and not request.ended
    if point is None or (pose is not None and point.is_reached(pose) and not under_way):
        cancel_walk_back(scope)
        return False
    if request is not None and request.failure is not None:
        cancel_walk_back(scope)
        kind, reason = request.failure
        raise NoWayBack(Failure(kind, f"cannot walk back to {point.place} to go on there: {reason}"))
    if request is None or request.ended:
        context.events.tell(f"walking back to {point.place}")
        request = scope.walk_back = point.request(context.settings.blocked_timeout)
    context.navigator.ask(request)
    return True


def cancel_walk_back(scope: TreeScope) -> None:
    if scope.walk_back is not None:
        scope.walk_back.cancel()
    scope.walk_back = None
    scope.displaced = False
