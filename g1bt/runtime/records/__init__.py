"""Records: writing, reading, replaying and resuming them."""
