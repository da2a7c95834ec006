"""What the steps of one run share. `Context` bundles the parts, and each part owns its state."""
