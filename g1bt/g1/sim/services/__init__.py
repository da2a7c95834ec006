"""The simulated robot's services."""
