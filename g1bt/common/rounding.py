"""A cheaper form of rounding, which the simulator does in every step. The results are the same to the last bit."""

# Adding this and taking it away again rounds a float to a whole number, as `round` does, because a sum so large has no
# bits left for a fraction.
ROUNDING_OFFSET = 1.5 * 2**52


def round4(value: float) -> float:
    """Returns `round(value, 4)` for a value of ordinary size, without that function's detour through a string."""
    scaled = value * 1e4
    whole = scaled + ROUNDING_OFFSET - ROUNDING_OFFSET
    if -0.5 < scaled - whole < 0.5:
        return whole / 1e4 or value * 0.0  # a zero keeps the value's sign
    # Scaling has lost which side of the tie the value is on.
    return round(value, 4)
