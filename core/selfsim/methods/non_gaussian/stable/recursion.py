"""Convolution with a power of the lag, as a few dozen first-order recursions.

A power is a mixture of exponentials, and convolving with an exponential needs one number of state. Unlike
an FFT, this is causal, and its rounding errors fade with the variate that caused them.
"""

import math

import numpy as np
from scipy.special import exprel, rgamma

from selfsim.numerics.jit import compiled
from selfsim.numerics.types import Floats

BLOCK = 16
"""The steps that one matrix product takes at a time."""


def logarithmic_rule(first: int, last: int, step: float) -> tuple[Floats, Floats]:
    """Nodes v, and their widths in log v, for an integral over v > 0 whose integrand is smooth in log v.

    It is the trapezoidal rule at ``x = first * step`` to ``last * step``, for ``v = exp(x - exp(-x))``:
    geometric above 1, and done with the neighbourhood of 0 in a few nodes.
    """
    x = step * np.arange(first, last + 1)
    return np.exp(x - np.exp(-x)), step * (1 + np.exp(-x))


def exponential_sum(d: float, reach: float) -> tuple[Floats, Floats]:
    """Rates r and coefficients c for which ``sum c exp(-r u)`` has the slope of ``u^d``, with d < 1.

    The relative error is about 1e-6 for u from 1 to ``reach``. For d <= -1/4 it also has the value of
    ``u^d``. This is Euler's integral for the gamma function, discretised.
    """
    rates, widths = _rates(d, reach)
    return rates, -d / math.gamma(1 - d) * widths * rates**-d


def _rates(d: float, reach: float) -> tuple[Floats, Floats]:
    """With their widths in log r. They also do for any larger d."""
    step = 2 * math.pi / (11 - 1.2 * d)
    last = math.ceil(math.log((20 - 2.5 * d) * reach) / step)
    nodes, widths = logarithmic_rule(-math.ceil(4.5 / step), last, step)
    return nodes / reach, widths


class SharedExponentials:
    """One set of rates r, the first being 0, for every ``u^d`` with d from ``least`` to below 1."""

    def __init__(self, least: float, reach: float) -> None:
        self._reach, (self._rates, self._widths) = reach, _rates(least, reach)
        # Slower ones are straight lines, with huge coefficients that would cancel.
        self._slow = int(np.searchsorted(self._rates * reach, 1e-5))
        self.rates = np.append(0, self._rates[self._slow :])

    def coefficients(self, d: Floats) -> Floats:
        """For each d, a row c for which ``sum c exp(-r u)`` is ``u^d`` from u = 1 to ``reach``."""
        d, slow, rates = d[:, None], self._slow, self._rates
        every = -d * rgamma(1 - d) * self._widths * rates**-d
        kept = every[:, slow:]
        kept[:, 0] += every[:, :slow] @ rates[:slow] / rates[slow]
        # The constant makes the sum right where the power is least, so that the error is relative.
        least = np.where(d < 0, self._reach, 1.0)
        constant = least**d - (kept * np.exp(-least * rates[slow:])).sum(axis=1, keepdims=True)
        return np.hstack([constant, kept])


class Recursion:
    """A filter with several inputs a step, and one output.

    Input c has the weight ``first[c]`` in its own step, and ``sum(gains[c] * decays^(j - 1))`` after j
    more. The state has one value for each decay, and their sum is its part of the next output.
    """

    def __init__(self, first: Floats, gains: Floats, decays: Floats) -> None:
        self.first, self.gains, self.decays = first, gains, decays
        steps = np.arange(BLOCK)
        self._fading = np.ascontiguousarray(self.fading(steps.astype(float)))
        self._block_decays = decays**BLOCK
        weights = np.column_stack([first, gains @ self._fading])
        to_outputs = np.triu(weights[:, np.abs(steps - steps[:, None])]).transpose(1, 0, 2)
        to_state = gains * self._fading.T[::-1, None]
        self._block = np.concatenate([to_outputs, to_state], axis=2).reshape(BLOCK * len(first), -1)

    def fading(self, steps: Floats) -> Floats:
        """What is left of each part of the state (rows) after these numbers of steps (columns)."""
        return np.asarray(self.decays[:, None] ** steps)

    def weights(self, ages: Floats) -> Floats:
        """The weight of each input (rows) in the output, these numbers of steps after its own."""
        return np.where(ages == 0, self.first[:, None], self.gains @ self.fading(np.maximum(ages - 1, 0)))

    def totals(self, steps: Floats) -> Floats:
        """The sums of :meth:`fading` from 0 to ``steps - 1``."""
        rates = -np.log(np.maximum(self.decays, 1e-300))[:, None]
        return np.asarray(steps * exprel(-rates * steps) / exprel(-rates))

    def run(self, inputs: Floats, state: Floats) -> Floats:
        """The outputs for rows of inputs that fill whole blocks, step after step. Advances ``state``."""
        # One product a row, so that not even the rounding of a path depends on its batch.
        blocks = inputs.reshape(len(inputs), -1, len(self._block)) @ self._block
        outputs = np.empty((*blocks.shape[:2], BLOCK))
        _carry(blocks, self._fading, self._block_decays, state, outputs)
        return outputs.reshape(len(inputs), -1)


@compiled
def _carry(blocks: Floats, fading: Floats, decays: Floats, state: Floats, outputs: Floats) -> None:
    """Pass the state from block to block. A block holds its own outputs, then what it adds to the state."""
    for row in range(blocks.shape[0]):
        for index in range(blocks.shape[1]):
            for t in range(0, BLOCK, 4):  # Four sums at once, since each must wait for its last term.
                a = b = c = d = 0.0
                for k in range(len(decays)):
                    a += state[row, k] * fading[k, t]
                    b += state[row, k] * fading[k, t + 1]
                    c += state[row, k] * fading[k, t + 2]
                    d += state[row, k] * fading[k, t + 3]
                for offset, total in enumerate((a, b, c, d)):
                    outputs[row, index, t + offset] = blocks[row, index, t + offset] + total
            for k in range(len(decays)):
                state[row, k] = decays[k] * state[row, k] + blocks[row, index, BLOCK + k]


@compiled
def run_with_weights(
    inputs: Floats,
    first: Floats,
    gains: Floats,
    decays: Floats,
    later: Floats,
    state: Floats,
    out: Floats,
    start: int,
) -> None:
    """Add to ``out``, from a column on, a filter like :class:`Recursion` whose weights change at each step.

    In step t, input c has the weight ``first[t, c]`` and part k of the state ``later[t, k]``.
    """
    steps, cells = first.shape
    for row in range(len(out)):
        parts = state[row]
        for t in range(steps):
            total = 0.0
            for k in range(len(parts)):
                total += later[t, k] * parts[k]
            for k in range(len(parts)):
                parts[k] *= decays[k]
            for c in range(cells):
                value = inputs[row, t * cells + c]
                total += first[t, c] * value
                for k in range(len(parts)):
                    parts[k] += gains[c, k] * value
            out[row, start + t] += total
