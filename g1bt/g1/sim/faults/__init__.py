"""What can go wrong with the simulated robot and its network."""
