"""The processes that can be named in JSON and on the command line."""

import inspect
import re
from functools import cache
from typing import Any, get_args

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
from selfsim.support.plugins import with_plugins

BUILT_IN: tuple[type[Process], ...] = (
    BM,
    FBM,
    SubFBM,
    BiFBM,
    TriFBM,
    VectorFBM,
    MBM,
    OneSidedMBM,
    LFSM,
    LMSM,
    FGN,
    FARIMA,
    RLFBM,
    FOU,
    RoughBergomi,
    Rosenblatt,
    FractionalPoisson,
    InverseStable,
    ScaledBM,
    CTRW,
    LevyWalk,
    FBField,
    FBSheet,
    LFSSheet,
)


@cache
def processes() -> dict[str, type[Process]]:
    """Each process by its name: ours, then those of installed packages."""
    return with_plugins("selfsim.processes", BUILT_IN, _adopt)


def process_name(typed: str) -> str:
    """The name of a process that is written as in papers, such as fBm or sub-fBm. Other text is kept."""
    if typed in processes():
        return typed
    plain = {re.sub("[-_ ]", "", name.lower()): name for name in processes()}
    return plain.get(re.sub("[-_ ]", "", typed.lower()), typed)


def _adopt(name: str, kind: Any) -> type[Process]:
    """A plug-in's process, if a request can name it and give all its parameters in JSON."""
    if not (isinstance(kind, type) and issubclass(kind, Process)) or inspect.isabstract(kind):
        raise TypeError("it must be a process class, such as a subclass of selfsim.SelfSimilarGaussian")
    field = kind.model_fields["name"]
    if get_args(field.annotation) != (name,) or field.default != name:
        raise TypeError(f'it must declare name: Literal["{name}"] = "{name}"')
    if issubclass(kind, SelfSimilarGaussian) and (
        kind.needs_function() or inspect.getattr_static(kind, "index") is vars(SelfSimilarGaussian)["index"]
    ):
        raise TypeError("it must define the method covariance(self, s, t) and the property index")
    read, written = (kind.model_json_schema(mode=mode) for mode in ("validation", "serialization"))
    if not set(read["properties"]) == set(written["properties"]) == set(kind.model_fields):
        raise TypeError("each parameter must be read from JSON and written to it under its own name")
    return kind
