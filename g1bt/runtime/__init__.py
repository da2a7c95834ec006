"""Running a mission on a link; records, replay and resume."""
