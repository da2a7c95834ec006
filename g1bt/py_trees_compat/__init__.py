"""py_trees' own behaviours inside a mission, and a mission as a py_trees tree."""
