"""The Python client of a selfsim service. The names in ``__all__`` are public."""

from typing import TYPE_CHECKING

from selfsim.lazy import lazy_names
from selfsim_client.errors import JobFailed, ServiceError

__all__ = ["Client", "Job", "JobFailed", "ServiceError"]

if TYPE_CHECKING:
    from selfsim_client.client import Client
    from selfsim_client.job import Job
else:  # These load httpx, which a command that finds no service should not wait for.
    __getattr__ = lazy_names(__name__, {"Client": "selfsim_client.client", "Job": "selfsim_client.job"})


def __dir__() -> list[str]:
    return __all__
