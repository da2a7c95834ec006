"""Parses, checks and evaluates the conditions and formulas of a mission."""
