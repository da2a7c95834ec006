"""g1bt from Python: loading and running missions, ticking a simulation, and notebooks."""
