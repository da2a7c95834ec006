"""Finds routes along a site's paths and across its floor plan.

A route is a list of corners, and the robot walks a straight segment to each. It reports its arrival up to half a metre
early, and sets off for the next corner from there. So every segment is checked from each point where the robot may have
stopped (its "stops"), and not only from the corner before.

`routes.Router` is the entry point. It tries the paths first (`paths`), and then the floor (`planner`), which takes
three steps: the shortest path of cells (`roadmap`), a few safe corners along it (`corner_search`), and their
`smoothing`.
"""
