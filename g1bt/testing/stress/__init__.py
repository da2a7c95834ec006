"""`g1bt stress`: runs a mission under random faults, groups the ways in which it ends, and shrinks each failure."""
