"""The link to a robot over CycloneDDS, and the watchdog. The rules of the wire are in docs/robot.md."""
