"""What belongs to whoever runs g1bt, and never to a mission: addresses, programs, voices and secrets."""
