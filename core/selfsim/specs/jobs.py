"""What the specs of all kinds of job have beside their own options."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from selfsim.processes.base import Process
from selfsim.processes.registry import processes
from selfsim.specs.parameters import Model
from selfsim.specs.simulation import Simulation

Label = Annotated[str, Field(max_length=200)]


class SourceSpec(Model):
    """The paths to analyse: those of a job, or a simulation that is not stored."""

    job: Annotated[str, Field(max_length=50)] | None = None
    """The id of a simulation or an upload."""
    simulate: Simulation | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if (self.job is None) == (self.simulate is None):
            raise ValueError("source must have one of job and simulate")
        return self


class JobSpec(Model):
    """The base of each kind's spec, which adds ``kind`` and the options that the library takes too."""

    label: Label | None = None
    """A note of your own, shown with the job."""

    def needs_file(self) -> bool:
        """Whether the summary is no use without the result file."""
        return False

    @classmethod
    def process_choices(cls) -> dict[str, type[Process]]:
        """The processes that the command offers, if the spec has a process of its own."""
        return processes()


class AnalysisSpec(JobSpec):
    """That of a job which works on paths."""

    source: SourceSpec
