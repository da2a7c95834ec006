"""`g1bt test`: reads scenario files, runs missions through them, and marks submissions."""
