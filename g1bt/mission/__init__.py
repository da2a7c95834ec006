"""Reads a mission's files into a checked model, and describes the language for editors and the reference."""
