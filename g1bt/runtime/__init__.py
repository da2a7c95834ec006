"""Runs a mission: joins the engine to a robot, real or simulated, and does the work that the engine may not."""
