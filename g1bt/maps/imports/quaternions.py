"""The order of a quaternion that is only a list of four numbers."""

from collections.abc import Sequence
from typing import Literal

from g1bt.common.errors import BadInput
from g1bt.maps.imports.columns import is_upright
from g1bt.syntax.units import split_quantity

Order = Literal["xyzw", "wxyz"]


def order_of(
    quaternions: Sequence[Sequence[str]], where: str, given: Order | None, usual: Order | None = None
) -> Order:
    """The one that leaves the robot upright in every pose of the file. `usual` settles a tie."""
    if given:
        return given
    numbers = [[(split_quantity(str(part)) or (0.0,))[0] for part in quaternion] for quaternion in quaternions]
    fits: dict[Order, bool] = {
        "xyzw": all(is_upright(w, x, y, z) for x, y, z, w in numbers),
        "wxyz": all(is_upright(w, x, y, z) for w, x, y, z in numbers),
    }
    orders = [order for order, fit in fits.items() if fit]
    if len(orders) == 1 or (orders and usual):
        return orders[0] if len(orders) == 1 or usual is None else usual
    if orders:
        doubt = "the quaternions may begin with w or with x, and the robot stands upright either way"
        raise BadInput(f"{where}: {doubt}; say which with --quaternion xyzw (as ROS has it) or --quaternion wxyz")
    raise BadInput(f"{where}: in neither order do these four numbers leave the robot upright; name the columns")
