"""The sum of several causal convolutions, two paths to each complex FFT."""

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from selfsim.numerics.fft import Transform, fast_length, finish, merge, transform, workspace
from selfsim.numerics.jit import inlined, lean
from selfsim.numerics.types import Floats


class Convolution:
    """Output k is the sum, over each input c and each lag j up to k, of ``kernels[c, j] input[c, k - j]``."""

    def __init__(self, kernels: Floats) -> None:
        self.length = fast_length(2 * kernels.shape[1] - 1)
        self._tables, self._order = transform(self.length)
        spectra = scipy.fft.fft(kernels, self.length) / self.length
        self._spectra = np.stack([spectra.real, spectra.imag], axis=1)

    def __call__(self, inputs: Floats) -> Floats:
        """From an even number of paths, by input, by step."""
        out, spare = np.empty((len(inputs), inputs.shape[2])), np.zeros((6, self.length))
        _convolve(*self._tables, self._order, self._spectra, inputs, workspace(self.length), spare, out)
        return out


@inlined
def _transform(
    tables: Transform, order: NDArray[np.uint32], real: Floats, imaginary: Floats, work: Floats
) -> None:
    """All but the last pass, from input in its natural order."""
    for start in range(0, len(order), tables.leaf):
        part = slice(start, start + tables.leaf)
        places, first, second = order[part], work[0, part], work[1, part]
        for k in range(tables.leaf):
            first[k], second[k] = real[places[k]], imaginary[places[k]]
        merge(tables, work, len(order), start + tables.leaf)


@lean
def _convolve(
    leaf: int,
    radix: int,
    twiddles: Floats,
    across: Floats,
    order: NDArray[np.uint32],
    spectra: Floats,
    inputs: Floats,
    work: Floats,
    spare: Floats,
    out: Floats,
) -> None:
    tables, length = Transform(leaf, radix, twiddles, across), len(order)
    even, odd, real, imaginary, total_real, total_imaginary = (
        spare[0],
        spare[1],
        spare[2],
        spare[3],
        spare[4],
        spare[5],
    )
    for row in range(0, len(out), 2):
        total_real[:] = 0
        total_imaginary[:] = 0
        for c in range(len(spectra)):
            first, second, x, y = inputs[row, c], inputs[row + 1, c], spectra[c, 0], spectra[c, 1]
            for k in range(len(first)):  # The rest stays 0.
                even[k], odd[k] = first[k], second[k]
            _transform(tables, order, even, odd, work)
            finish(tables, work, length, real, imaginary)
            for k in range(length):
                total_real[k] += x[k] * real[k] - y[k] * imaginary[k]
                total_imaginary[k] += x[k] * imaginary[k] + y[k] * real[k]
        # With the two parts swapped on the way in and out, the transform is its own inverse.
        _transform(tables, order, total_imaginary, total_real, work)
        finish(tables, work, length, out[row + 1], out[row])
