"""Turns the steps' navigation requests into goals for the robot, one straight segment at a time."""
