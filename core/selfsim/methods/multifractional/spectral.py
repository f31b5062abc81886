"""Multifractional Brownian motion, exactly, from its spectral representation."""

from selfsim.methods.multifractional.well_balanced import WellBalancedMethod


class Spectral(WellBalancedMethod):
    """Read the fractional Brownian field along H(t), with its spectrum split smoothly in two.

    The low frequencies are a quadrature of about 135 terms. The high ones forget their past so soon that
    they can be made periodic: they are drawn by FFT at a few values of H, and interpolated between them.
    Exact to 1e-6, at O(n log n) a path. The field is that of Chan and Wood (1998).
    """

    name = "spectral"
    rank = 3
    max_steps = 2**20
    exact = True
    tolerance = 1e-6
