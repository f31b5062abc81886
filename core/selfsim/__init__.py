"""Simulate self-similar random processes, and test data against them.

The names in ``__all__`` are the public library. The modules that define them are internal.
"""

from typing import TYPE_CHECKING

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

# Each loads when it is first used, so that help waits for none of them, and a client not for numba.
_MODULES = {
    "analyses.acvf.library": "TestResult acvf_test",
    "analyses.hurst.library": "HurstEstimate estimate_hurst",
    "analyses.hurst.pooling": "Pooled",
    "analyses.measure.library": "measure",
    "analyses.measure.result": "Figures Measurement",
    "drawing.library": "simulate varied_values",
    "drawing.sampler": "Sampler sampler",
    "io.data": "FileData read",
    "methods.accuracy": "Accuracy",
    "processes.anomalous": "LevyWalk ScaledBM",
    "processes.base": "Process",
    "processes.bifbm": "BiFBM",
    "processes.custom": "SelfSimilarGaussian",
    "processes.farima": "FARIMA",
    "processes.fbm": "BM FBM",
    "processes.fgn": "FGN",
    "processes.fou": "FOU",
    "processes.inverse_stable": "CTRW FractionalPoisson InverseStable",
    "processes.lfsm": "LFSM",
    "processes.lmsm": "LMSM",
    "processes.mbm": "MBM OneSidedMBM",
    "processes.random_fields": "FBField FBSheet LFSSheet",
    "processes.rlfbm": "RLFBM",
    "processes.rosenblatt": "Rosenblatt",
    "processes.rough_bergomi": "RoughBergomi",
    "processes.subfbm": "SubFBM",
    "processes.trifbm": "TriFBM",
    "processes.vector_fbm": "VectorFBM",
}
_LAZY = {name: f"selfsim.{module}" for module, names in _MODULES.items() for name in names.split()}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _LAZY)
