"""Turns what users write into values that know their position: encodings, YAML, units and expressions."""
