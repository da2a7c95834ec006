"""The simulated robot. It knows nothing of the mission's state."""
