"""An example of a kind of job: the correlation between the increments of paths, at one lag."""
