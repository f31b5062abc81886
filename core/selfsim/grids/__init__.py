"""Where a path is observed."""
