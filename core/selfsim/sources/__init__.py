"""Where paths come from: a simulation, a file or an array, read a run of rows at a time."""
