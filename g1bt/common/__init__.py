"""What every package may use: errors, geometry, sound files and state machines."""
