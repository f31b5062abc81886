"""The default estimate: an average over fGn and what commonly bends it."""
