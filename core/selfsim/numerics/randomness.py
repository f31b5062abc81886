"""The randomness that a method turns into paths."""

from abc import ABC, abstractmethod

import numpy as np

from selfsim.numerics.philox import fill_normals, fill_uniforms
from selfsim.numerics.types import Floats


class Randomness(ABC):
    """Independent variates for a block of paths, one row a path.

    Paths come in pairs, rows 0 and 1 being the first, because one complex FFT gives two. A method may
    mix the two rows of a pair, but never rows of different pairs. It numbers its streams of variates from
    0, and asks for each once a block. The arrays are its to overwrite.
    """

    paths: int

    @abstractmethod
    def normals(self, stream: int, count: int) -> Floats:
        """``count`` standard normal variates for each path."""

    def uniforms(self, stream: int, count: int) -> Floats:
        """``count`` variates for each path, uniform strictly between 0 and 1."""
        raise ValueError("only a Gaussian process has a covariance")

    def seed_and_first_path(self) -> tuple[np.uint64, int]:
        """For a kernel that rejects variates, and so must make its own."""
        raise ValueError("only a Gaussian process has a covariance")


class SeededRandomness(Randomness):
    """Variates that depend on the seed, the path, the stream and their place in the row alone."""

    def __init__(self, seed: int, first_pair: int, pairs: int) -> None:
        self.seed, self.first_pair, self.paths = np.uint64(seed), first_pair, 2 * pairs

    def normals(self, stream: int, count: int) -> Floats:
        out = np.empty((self.paths, count))
        fill_normals(out, self.seed, self.first_pair, stream)
        return out

    def uniforms(self, stream: int, count: int) -> Floats:
        out = np.empty((self.paths, count))
        fill_uniforms(out, self.seed, self.first_pair, stream)
        return out

    def seed_and_first_path(self) -> tuple[np.uint64, int]:
        return self.seed, 2 * self.first_pair


class Impulses(Randomness):
    """Columns of an identity matrix in place of variates: pair p has a 1 in input ``first + p`` alone.

    After a draw, ``inputs`` is the number of variates that a pair takes.
    """

    def __init__(self, first: int, pairs: int) -> None:
        self._first, self.paths = first, 2 * pairs
        self._streams: set[int] = set()
        self.inputs = 0

    def normals(self, stream: int, count: int) -> Floats:
        if stream in self._streams:
            raise RuntimeError(f"stream {stream} was used twice")
        self._streams.add(stream)
        unit = np.eye(self.paths // 2, 2 * count, self._first - self.inputs)
        self.inputs += 2 * count
        return unit.reshape(self.paths, count)
