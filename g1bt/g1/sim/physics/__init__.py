"""The simulated body and its senses."""
