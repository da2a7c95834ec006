"""Runs missions in the simulator to test them: `scenarios` for `g1bt test`, and `stress` for `g1bt stress`.

Both hold every run to the invariants, which `judge` checks.
"""
