"""Sends the G1's requests: goals, stops, localisation, arms, hands and sound. No I/O and no clock."""
