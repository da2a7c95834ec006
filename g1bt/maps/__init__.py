"""Floor plans, routes, point clouds, and places imported from other tools."""
