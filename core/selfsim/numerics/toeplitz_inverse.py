"""Products with the covariance matrix of a stationary sequence, and with its inverse, by FFT."""

import numpy as np
import scipy.fft
from scipy.sparse.linalg import LinearOperator, cg

from selfsim.numerics.types import Complexes, Floats


def circulant_product(eigenvalues: Floats, vector: Floats) -> Floats:
    """Multiply each row by the top left corner of a symmetric circulant, given half of its spectrum."""
    spectrum = scipy.fft.rfft(vector, 2 * (len(eigenvalues) - 1))
    return np.asarray(scipy.fft.irfft(spectrum * eigenvalues)[..., : vector.shape[-1]])


class ToeplitzInverse:
    """The inverse of the ``size`` by ``size`` corner of a positive circulant at least twice as large.

    Conjugate gradients find its first column, which gives all the rest (Gohberg and Semencul, 1972).
    """

    def __init__(self, eigenvalues: Floats, size: int) -> None:
        # The corner of the circulant's inverse is nearly the inverse of its corner.
        matrix, guess = (
            LinearOperator((size, size), lambda v, each=each: circulant_product(each, v), dtype=float)
            for each in (eigenvalues, 1 / np.maximum(eigenvalues, 1e-16 * eigenvalues.max()))
        )
        column, _ = cg(matrix, np.eye(1, size)[0], rtol=1e-15, maxiter=100, M=guess)
        column /= np.sqrt(column[0])
        self._size, self._length = size, scipy.fft.next_fast_len(2 * size, real=True)
        self._first = self._forward(column)
        self._second = self._forward(np.concatenate([[0], column[:0:-1]]))

    def __call__(self, vectors: Floats) -> Floats:
        """Multiply each row by the inverse."""
        spectrum = self._forward(vectors)
        first, second = (
            each * self._forward(self._backward(each.conj() * spectrum))
            for each in (self._first, self._second)
        )
        return self._backward(first - second)

    def _forward(self, vector: Floats) -> Complexes:
        return np.asarray(scipy.fft.rfft(vector, self._length))

    def _backward(self, spectrum: Complexes) -> Floats:
        return np.asarray(scipy.fft.irfft(spectrum, self._length)[..., : self._size])
