"""Health and metrics."""

import asyncio
import shutil
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Literal, TypeVar

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CollectorRegistry, Metric, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel

from selfsim_api.service import Service, TheService
from selfsim_worker.queue.broker_state import BROKER_ERRORS

router = APIRouter(tags=["service"])
open_router = APIRouter(tags=["service"])

T = TypeVar("T")

# Health has threads of its own, since a stalled disk may hold all those of the other routes.
_DISK_CHECKS, _BROKER_CHECKS = ThreadPoolExecutor(2), ThreadPoolExecutor(4)
_CHECK_SECONDS = 4.5

_COUNTERS = {
    "paths": "Paths drawn or analysed",
    "bytes_written": "Bytes of shards written",
    "shard_retries": "Shards sent again after a failed or lost attempt",
    "shard_failures": "Attempts that ended with an error",
    "jobs_succeeded": "Jobs that succeeded",
    "jobs_failed": "Jobs that failed",
}


class Health(BaseModel):
    """`workers` counts worker processes. On a degraded service, jobs wait, fail or are refused."""

    status: Literal["ok", "degraded", "down"]
    broker: bool
    storage: bool
    workers: int
    problem: str | None = None
    """What keeps jobs from running, if the other fields do not show it."""


@open_router.get(
    "/healthz",
    response_model_exclude_none=True,
    responses={503: {"model": Health, "description": "The broker or storage is down"}},
)
async def health(service: TheService, response: Response) -> Health:
    """Tell whether the broker, storage and the workers are there. Needs no token."""
    storage, full, leases = await asyncio.gather(
        _answer_of(_DISK_CHECKS, service.store.is_writable),
        _answer_of(_DISK_CHECKS, service.store.is_full),
        _answer_of(_BROKER_CHECKS, service.broker.leases),
    )
    workers = sum(lease.processes for lease in leases or ())
    if leases is None or not storage:
        response.status_code = 503
        return Health(status="down", broker=leases is not None, storage=bool(storage), workers=workers)
    problem = "the disk is full, so new jobs are refused" if full else service.reconciler.problem
    status: Literal["ok", "degraded"] = "ok" if workers and not problem else "degraded"
    return Health(status=status, broker=True, storage=True, workers=workers, problem=problem)


async def _answer_of(threads: ThreadPoolExecutor, check: Callable[[], T]) -> T | None:
    """None if the check fails or stalls."""
    try:
        return await asyncio.wait_for(asyncio.wrap_future(threads.submit(check)), _CHECK_SECONDS)
    except (OSError, *BROKER_ERRORS):
        return None


@dataclass(eq=False)
class _Figures(Collector):
    service: Service

    def collect(self) -> Iterator[Metric]:
        store, broker = self.service.store, self.service.broker
        backlog = store.paths_to_come(waiting := store.open_jobs())
        yield GaugeMetricFamily("selfsim_backlog_jobs", "Jobs that are queued or running", len(waiting))
        yield GaugeMetricFamily("selfsim_backlog_paths", "Paths that those jobs have yet to do", backlog)
        yield GaugeMetricFamily("selfsim_disk_free_bytes", "Free space", shutil.disk_usage(store.root).free)
        try:
            counters, queued = broker.counters(), broker.queue_length()
            workers = sum(lease.processes for lease in broker.leases())
        except BROKER_ERRORS:
            counters = None
        yield GaugeMetricFamily("selfsim_broker_up", "Whether the broker answers", counters is not None)
        if counters is not None:
            yield GaugeMetricFamily("selfsim_queued_shards", "Shards waiting in the broker", queued)
            yield GaugeMetricFamily("selfsim_worker_processes", "Processes of living workers", workers)
            for name, meaning in _COUNTERS.items():
                yield CounterMetricFamily(f"selfsim_{name}", meaning, counters.get(name, 0))


@router.get("/metrics", response_class=PlainTextResponse)
def metrics(service: TheService) -> str:
    """Give the service's figures in Prometheus's format. It is for admins."""
    registry = CollectorRegistry()
    registry.register(_Figures(service))
    return generate_latest(registry).decode()
