"""What `g1bt doctor` looks at, and what it makes of that."""
