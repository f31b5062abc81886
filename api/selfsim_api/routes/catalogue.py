"""What the service can do."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from selfsim.specs.catalogue import catalogue, catalogue_of
from selfsim.statistics.registry import statistics
from selfsim.transforms.registry import transforms
from selfsim_api.service import TheService

router = APIRouter(tags=["service"])


class Catalogue(BaseModel):
    processes: list[dict[str, Any]]
    limits: dict[str, float]
    statistics: list[dict[str, Any]]
    transforms: list[dict[str, Any]]


@router.get("/v1/processes")
def processes(service: TheService) -> Catalogue:
    """List the processes with their methods, the statistics, the transforms, and the limits on jobs."""
    limits = {name: value for name, value in service.settings if name.startswith(("max_", "min_"))}
    return Catalogue(
        processes=catalogue(),
        limits=limits,
        statistics=catalogue_of(statistics()),
        transforms=catalogue_of(transforms()),
    )
