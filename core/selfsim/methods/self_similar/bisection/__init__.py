"""Fractional Brownian motion on up to 2^40 steps, refined only where an answer can lie."""
