"""The G1's services, their calls, and what its messages mean."""
