"""Methods for self-similar Gaussian motions."""
