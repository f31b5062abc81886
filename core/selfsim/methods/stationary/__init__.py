"""Methods for stationary noises, and for the motions that are their sums."""
