"""A DDS client of the robot: where it is, its services and what it publishes."""
