"""A user's own function as a transform: in the library directly, and in the service as a plug-in."""

import numpy as np

from selfsim.drawing.chunks import Chunk
from selfsim.grids.time import Grid
from selfsim.support.functions import FunctionModel
from selfsim.transforms.base import Batch, Step, Transform


class FunctionTransform(FunctionModel, Transform):
    """A function of a block of whole paths, which gives another of the same shape."""

    needs_whole_paths = True

    def seconds(self, grid: Grid) -> float:
        return 1e-8

    def fold(self, batch: Batch) -> Step:
        keywords = {name: value for name, value in self if name != "name"}
        keywords |= {name: each[:, None] for name, each in batch.varied.items()}
        keywords |= {"times": batch.grid.times} if "times" in self.parameters else {}

        def step(chunk: Chunk) -> Chunk:
            values = np.asarray(type(self).function(chunk.values, **keywords))
            if values.dtype.kind not in "biuf" or values.shape != chunk.values.shape:
                raise ValueError(
                    f"the function {self.name} must return real numbers in the shape of its paths, "
                    f"{chunk.values.shape}; it gave {values.dtype} of shape {values.shape}"
                )
            return chunk._replace(values=np.array(values, np.float64, order="C"))

        return step
