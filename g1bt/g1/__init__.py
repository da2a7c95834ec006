"""Everything that knows the Unitree G1: its protocol, how it is controlled and sensed, DDS, and its simulator."""
