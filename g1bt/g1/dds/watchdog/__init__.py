"""Heartbeats, and the processes that stop the robot when they end."""
