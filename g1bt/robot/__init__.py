"""What g1bt needs of any robot: its readings, its state and the interfaces that command it. No vendor, no I/O."""
