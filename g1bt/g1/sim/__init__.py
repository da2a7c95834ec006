"""The simulated robot. It knows nothing of the mission's state.

`robot.py` is what the rest of g1bt sees, and `model.py` wires the parts together. The code that runs in every step sets
the speed of a simulated mission. There, plain attributes and positional arguments are used on purpose, because
properties and keyword arguments cost several times as much.
"""
