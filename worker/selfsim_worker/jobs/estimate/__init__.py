"""Jobs that estimate the Hurst exponent of each path."""
