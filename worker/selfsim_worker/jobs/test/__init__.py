"""Jobs that test each path against a process."""
