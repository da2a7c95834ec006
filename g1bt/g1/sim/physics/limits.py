"""Saturation of velocities and angles."""


def clamp(value: float, limit: float) -> float:
    """Returns the value, or the nearer of -limit and limit if it lies outside them."""
    if value > limit:
        return limit
    if value < -limit:
        return -limit
    return value
