"""The byte layout of each state sample. Only the fields that g1bt uses are read."""
