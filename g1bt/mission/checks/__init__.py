"""Finds the mistakes that show only in the whole mission."""
