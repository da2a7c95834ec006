"""The lab's addresses, programs, voices and secrets. They belong to whoever runs g1bt, and never to a mission."""
