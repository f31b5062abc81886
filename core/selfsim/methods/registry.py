"""Which methods there are, and which one a request gets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from selfsim.grids.given import Observations
from selfsim.grids.time import Grid
from selfsim.methods.automatic import automatic_method
from selfsim.methods.base import Method
from selfsim.methods.cholesky import Cholesky
from selfsim.methods.conditioning import Conditioned, rounding_of_given
from selfsim.methods.cost import Cost
from selfsim.methods.fields.isotropic import FieldCirculant
from selfsim.methods.fields.sheet import SheetCirculant
from selfsim.methods.fields.stable_sheet import SheetMatchedCells
from selfsim.methods.multifractional.kriging import Kriging
from selfsim.methods.multifractional.meyer import MeyerWavelet
from selfsim.methods.multifractional.one_sided import OneSidedSpectral
from selfsim.methods.multifractional.spectral import Spectral
from selfsim.methods.non_gaussian.bergomi import BergomiCells
from selfsim.methods.non_gaussian.flights import Flights
from selfsim.methods.non_gaussian.matched_cumulants import MatchedCumulants
from selfsim.methods.non_gaussian.stable.fourier_series import FourierSeries
from selfsim.methods.non_gaussian.stable.lamperti import StableLamperti
from selfsim.methods.non_gaussian.stable.linear_process import LinearProcess
from selfsim.methods.non_gaussian.stable.lmsm_cells import LMSMCells
from selfsim.methods.non_gaussian.stable.matched_cells import MatchedCells
from selfsim.methods.non_gaussian.stable.stoev_taqqu import StoevTaqqu
from selfsim.methods.non_gaussian.subordinator import Subordinator
from selfsim.methods.self_similar.bisection.method import Bisection
from selfsim.methods.self_similar.cell_basis import CellBasis
from selfsim.methods.self_similar.downdate import Downdate
from selfsim.methods.self_similar.lamperti.accurate import Lamperti
from selfsim.methods.self_similar.lamperti.floor import LampertiFloor
from selfsim.methods.self_similar.lamperti.modal import LampertiModal
from selfsim.methods.self_similar.low_rank import LowRank
from selfsim.methods.self_similar.molchan import Molchan
from selfsim.methods.self_similar.moving_average import MovingAverage
from selfsim.methods.self_similar.reflection import Reflection
from selfsim.methods.stationary.circulant import Circulant
from selfsim.methods.stationary.cumsum import Cumsum, ScaledCumsum
from selfsim.methods.stationary.fou import FOUCirculant
from selfsim.methods.stationary.hosking import Hosking
from selfsim.methods.stationary.modal.method import Modal
from selfsim.methods.stationary.paxson import Paxson
from selfsim.methods.stationary.vector import VectorCirculant
from selfsim.methods.stationary.wavelet import Wavelet
from selfsim.processes.base import Process
from selfsim.specs.parameters import Model

# Catalogues and messages keep this order, which puts what "auto" prefers first.
# A name is looked up among the methods of one process, so classes that serve different ones may share it.
METHODS: tuple[type[Method[Any]], ...] = (
    Cumsum,
    ScaledCumsum,
    Modal,
    Circulant,
    FOUCirculant,
    VectorCirculant,
    FieldCirculant,
    SheetCirculant,
    SheetMatchedCells,
    CellBasis,
    BergomiCells,
    Subordinator,
    Flights,
    MatchedCumulants,
    Reflection,
    Downdate,
    LowRank,
    Spectral,
    OneSidedSpectral,
    MatchedCells,
    LMSMCells,
    Cholesky,
    Hosking,
    Bisection,
    LampertiModal,
    Lamperti,
    StableLamperti,
    LampertiFloor,
    Kriging,
    MovingAverage,
    Molchan,
    Wavelet,
    MeyerWavelet,
    Paxson,
    StoevTaqqu,
    LinearProcess,
    FourierSeries,
)

# Names from the literature, each with the methods that it may mean.
_OTHER_NAMES = {"davies-harte": ("circulant",), "wood-chan": ("circulant", "kriging")}


@dataclass(frozen=True)
class ChosenMethod:
    """A method with checked options for a process and a grid, before any costly set-up."""

    method: type[Method[Any]]
    process: Process
    grid: Grid
    options: Model
    observations: Observations | None = None

    @property
    def cost(self) -> Cost:
        cost = self.method.cost(self.process, self.grid, self.options)
        if self.observations:
            cost += Conditioned.cost(self.process, self.grid, self.observations)
        return cost

    def rounding_error(self, epsilon: float) -> float:
        """What rounding each value by a relative ``epsilon`` adds to the error."""
        own = self.process.rounding_error(self.grid, epsilon)
        return own + (
            rounding_of_given(self.process, self.grid, self.observations, epsilon) if self.observations else 0
        )

    def set_up(self) -> Method[Any]:
        free = self.method(self.process, self.grid, self.options)
        return Conditioned(free, self.observations) if self.observations else free

    def given(self, observations: Observations | None) -> "ChosenMethod":
        """The same for paths that take some values."""
        if observations and (reason := Conditioned.refusal(self.process, self.grid, observations)):
            raise ValueError(reason)
        return replace(self, observations=observations)


def methods_for(kind: type[Process]) -> list[type[Method[Any]]]:
    """The methods that exist for a kind of process."""
    return [method for method in METHODS if method.suits(kind)]


def choose_method(process: Process, grid: Grid, name: str, options: Mapping[str, Any] | None) -> ChosenMethod:
    """Resolve a method's name, or "auto", or say why not and what would work."""
    existing = {method.name: method for method in methods_for(type(process))}
    able = [key for key, each in existing.items() if not each.refusal(process, grid, each.Options())]
    if name == "auto":
        name = automatic_method(process, grid, existing, able)
    elif isinstance(name, str):
        name = next((key for key in _OTHER_NAMES.get(name.lower(), [name.lower()]) if key in existing), name)
    if not isinstance(name, str) or name not in existing:
        raise ValueError(f"{process.name} has no method {name!r}; it has {', '.join(existing)}")
    method = existing[name]
    try:
        checked = method.Options(**(options or {}))
    except ValueError as error:
        raise ValueError(f"options of {name}: {error}") from None
    if reason := method.refusal(process, grid, checked):
        others = [key for key in able if key != name]
        raise ValueError(f"{reason}; try {', '.join(others)}" if others else reason)
    return ChosenMethod(method, process, grid, checked)
