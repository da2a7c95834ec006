"""The simulated robot's RPC services, and the topics that they publish."""
