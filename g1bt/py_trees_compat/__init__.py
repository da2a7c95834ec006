"""Runs py_trees' own behaviours inside a mission, and shows a mission as a py_trees tree."""
