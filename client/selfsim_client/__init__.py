"""The Python client of a selfsim service. The names in ``__all__`` are public."""

from typing import TYPE_CHECKING

from selfsim.support.lazy import lazy_names
from selfsim_client.errors import JobFailed, ServiceError

__all__ = ["Client", "Job", "JobFailed", "Paths", "Picture", "ServiceError"]

if TYPE_CHECKING:
    from selfsim_client.client import Client
    from selfsim_client.job import Job
    from selfsim_client.paths import Paths
    from selfsim_client.picture import Picture
else:  # These load httpx, which a command that finds no service should not wait for.
    __getattr__ = lazy_names(
        __name__, {name: f"selfsim_client.{name.lower()}" for name in ("Client", "Job", "Paths", "Picture")}
    )


def __dir__() -> list[str]:
    return __all__
