"""How many cores this process can keep busy."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def usable_cores() -> int:
    """Those that it may run on, or fewer if a container has a quota of their time."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, cpu_quota()))


@cache
def cpu_quota(root: Path = Path("/")) -> float:
    """In cores, the tightest quota of this process's control group and of those above it."""
    groups = {PurePosixPath("/")}  # Within a container, its own group is at the top.
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                groups |= {PurePosixPath(path), *PurePosixPath(path).parents}
    return min(_quota_of(root / "sys/fs/cgroup", str(group).lstrip("/")) for group in groups)


def _quota_of(mount: Path, group: str) -> float:
    version_1 = [mount / "cpu" / group / f"cpu.cfs_{name}_us" for name in ("quota", "period")]
    for files in ([mount / group / "cpu.max"], version_1):
        with suppress(OSError, ValueError):  # With no quota, version 2 says "max", and version 1 says -1.
            quota, period = map(int, " ".join(file.read_text() for file in files).split())
            if quota > 0:
                return quota / period
    return math.inf
