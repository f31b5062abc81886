"""A job's steps, from its spec to its outcome, wherever they run."""
