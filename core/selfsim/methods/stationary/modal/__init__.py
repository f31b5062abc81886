"""Fractional Gaussian noise as a sum of a few dozen exponential modes, driven by one white noise."""
