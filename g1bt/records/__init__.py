"""Records of runs: their format, and writing, reading, replaying and resuming them."""
