"""Simulate self-similar random processes, and test data against them.

The names in ``__all__`` are the public library. The modules that define them are internal.
"""

from typing import TYPE_CHECKING

from selfsim.processes.anomalous import LevyWalk, ScaledBM
from selfsim.processes.base import Process
from selfsim.processes.bifbm import BiFBM
from selfsim.processes.custom import SelfSimilarGaussian
from selfsim.processes.farima import FARIMA
from selfsim.processes.fbm import BM, FBM
from selfsim.processes.fgn import FGN
from selfsim.processes.fou import FOU
from selfsim.processes.inverse_stable import CTRW, FractionalPoisson, InverseStable
from selfsim.processes.lfsm import LFSM
from selfsim.processes.lmsm import LMSM
from selfsim.processes.mbm import MBM, OneSidedMBM
from selfsim.processes.random_fields import FBField, FBSheet, LFSSheet
from selfsim.processes.rlfbm import RLFBM
from selfsim.processes.rosenblatt import Rosenblatt
from selfsim.processes.rough_bergomi import RoughBergomi
from selfsim.processes.subfbm import SubFBM
from selfsim.processes.trifbm import TriFBM
from selfsim.processes.vector_fbm import VectorFBM
from selfsim.support.lazy import lazy_names

if TYPE_CHECKING:
    from selfsim.analyses.acvf.library import TestResult, acvf_test
    from selfsim.analyses.hurst.library import HurstEstimate, estimate_hurst
    from selfsim.analyses.hurst.pooling import Pooled
    from selfsim.analyses.measure.library import measure
    from selfsim.analyses.measure.result import Figures, Measurement
    from selfsim.drawing.library import simulate, varied_values
    from selfsim.drawing.sampler import Sampler, sampler
    from selfsim.io.data import FileData, read
    from selfsim.methods.accuracy import Accuracy

__version__ = "0.3.0"
__all__ = [
    "BM",
    "CTRW",
    "FARIMA",
    "FBM",
    "FGN",
    "FOU",
    "LFSM",
    "LMSM",
    "MBM",
    "RLFBM",
    "Accuracy",
    "BiFBM",
    "FBField",
    "FBSheet",
    "Figures",
    "FileData",
    "FractionalPoisson",
    "HurstEstimate",
    "InverseStable",
    "LFSSheet",
    "LevyWalk",
    "Measurement",
    "OneSidedMBM",
    "Pooled",
    "Process",
    "Rosenblatt",
    "RoughBergomi",
    "Sampler",
    "ScaledBM",
    "SelfSimilarGaussian",
    "SubFBM",
    "TestResult",
    "TriFBM",
    "VectorFBM",
    "acvf_test",
    "estimate_hurst",
    "measure",
    "read",
    "sampler",
    "simulate",
    "varied_values",
]

# These load numba and SciPy, which a client that only names a process should not wait for.
_LAZY = {
    "Accuracy": "selfsim.methods.accuracy",
    "Figures": "selfsim.analyses.measure.result",
    "FileData": "selfsim.io.data",
    "HurstEstimate": "selfsim.analyses.hurst.library",
    "Measurement": "selfsim.analyses.measure.result",
    "Pooled": "selfsim.analyses.hurst.pooling",
    "TestResult": "selfsim.analyses.acvf.library",
    "Sampler": "selfsim.drawing.sampler",
    "sampler": "selfsim.drawing.sampler",
    "simulate": "selfsim.drawing.library",
    "varied_values": "selfsim.drawing.library",
    "measure": "selfsim.analyses.measure.library",
    "read": "selfsim.io.data",
    "acvf_test": "selfsim.analyses.acvf.library",
    "estimate_hurst": "selfsim.analyses.hurst.library",
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _LAZY)
