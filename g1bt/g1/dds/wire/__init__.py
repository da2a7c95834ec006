"""The robot's types, bytes and topics."""
