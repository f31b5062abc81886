"""What a simulation asks for."""

from typing import Literal

from selfsim.specs.jobs import JobSpec
from selfsim.specs.simulation import Simulation


class SimulateSpec(JobSpec, Simulation):
    """Draw a batch of paths and store it."""

    kind: Literal["simulate"] = "simulate"

    def needs_file(self) -> bool:
        return True
