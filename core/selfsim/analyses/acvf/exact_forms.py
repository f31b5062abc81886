"""The test's quadratic forms, from the eigenvalues of dense matrices."""

from functools import cached_property

import numpy as np
import scipy.linalg

from selfsim.analyses.acvf.observed import Observed
from selfsim.analyses.acvf.quadratic_form import Form
from selfsim.numerics.types import Floats

_EPSILON = float(np.finfo(float).eps)


class ExactForms:
    """The law of ``sum M_i M_(i+lag) - ratio * sum M_i^2``, for any ratio.

    With M = LZ for white Z, and A the matrix of the first sum, the weights are the eigenvalues of
    ``L'AL - ratio L'L``. That is one factorisation, and one O(n^3) eigenvalue problem for each ratio.
    If the values are ``centred`` on their sample mean, so are the columns of L.
    """

    def __init__(self, observed: Observed, lag: int, centred: bool) -> None:
        self._size, self._lag, self._centred = observed.size, lag, centred
        matrix = observed.matrix()
        self._factors = _mirror_factors(matrix) if observed.stationary else [_factor(matrix)]
        if centred:
            for factor in self._factors:
                factor -= factor.mean(axis=0)
        self._products = [lagged_products(factor, lag) for factor in self._factors]
        self.means = (
            float(sum(np.trace(products) for products in self._products)),
            float(sum(np.einsum("ij,ij", factor, factor) for factor in self._factors)),
        )
        """The expectations of the two sums."""

    @cached_property
    def _squares(self) -> list[Floats]:
        return [factor.T @ factor for factor in self._factors]

    def __call__(self, ratio: float) -> Form:
        blocks = self._products
        if ratio:
            blocks = [block - ratio * square for block, square in zip(blocks, self._squares, strict=True)]
        weights = np.concatenate([np.linalg.eigvalsh(block) for block in blocks])
        weights = weights[np.abs(weights) > 4 * _EPSILON * np.abs(weights).max()]
        return Form(weights, np.ones(len(weights)))

    def support(self) -> tuple[float, float]:
        """The least and the greatest ratio of the two sums that the process can produce."""
        if sum(factor.shape[1] for factor in self._factors) < self._size:
            basis = scipy.linalg.orth(np.hstack(self._factors))
        elif self._centred:
            basis = scipy.linalg.helmert(self._size).T
        else:
            return full_support(self._size, self._lag)
        ratios = np.linalg.eigvalsh(lagged_products(basis, self._lag))
        return float(ratios[0]), float(ratios[-1])


def full_support(size: int, lag: int) -> tuple[float, float]:
    """The extreme eigenvalues of A, which links the values in chains of at most ``size / lag``."""
    end = float(np.cos(np.pi / (-(-size // lag) + 1)))
    return -end, end


def lagged_products(factor: Floats, lag: int) -> Floats:
    """L'AL."""
    products = factor[lag:].T @ factor[: len(factor) - lag]
    return (products + products.T) / 2


def _factor(matrix: Floats) -> Floats:
    """An L with LL' = matrix. Pivoting lets it stop at the rank of a singular covariance, with no jitter."""
    largest = matrix.diagonal().max()
    packed, pivots, rank, _ = scipy.linalg.lapack.dpstrf(matrix, tol=32 * _EPSILON * largest, lower=True)
    factor = np.empty((len(matrix), rank))
    factor[pivots - 1] = np.tril(packed[:, :rank])
    rest = pivots[rank:] - 1
    error = np.abs(matrix[np.ix_(rest, rest)] - factor[rest] @ factor[rest].T).max(initial=0)
    if not error <= 1e-6 * max(largest, 1):
        raise ValueError(
            f"the covariance is not positive semi-definite on this grid (it is off by {error:.0e}); "
            "check its formula, or test fewer points"
        )
    return factor


def _mirror_factors(matrix: Floats) -> list[Floats]:
    """Factors of the even and the odd part of a stationary sequence, under reversal of time.

    The parts are independent and A does not mix them, so the work falls to a quarter.
    """
    size, factors = len(matrix), []
    for sign, half in ((1, (size + 1) // 2), (-1, size // 2)):
        if half:
            part = _factor((matrix[:half, :half] + sign * matrix[:half, ::-1][:, :half]) / 2)
            factor = np.zeros((size, part.shape[1]))
            factor[::-1][:half], factor[:half] = sign * part, part
            factors.append(factor)
    return factors
