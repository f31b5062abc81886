"""What a simulation asks for."""

from typing import Literal

from selfsim_worker.jobs.specs import JobSpec, Label, Simulation


class SimulateSpec(Simulation, JobSpec):
    """Draw a batch of paths and store it."""

    kind: Literal["simulate"] = "simulate"
    label: Label | None = None
    """A note of your own, shown with the job."""

    def needs_file(self) -> bool:
        return True
