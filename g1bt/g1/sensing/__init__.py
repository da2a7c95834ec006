"""Turns the G1's messages into readings, and adds what only this robot can tell."""
