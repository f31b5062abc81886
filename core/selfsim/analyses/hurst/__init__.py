"""Estimates of the Hurst exponent."""
