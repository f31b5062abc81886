"""Downloads that resume, are verified, and get their final name only when they are whole."""

import glob
import os
import re
import shutil
import time
from collections.abc import Callable
from pathlib import Path

from selfsim.results.targets import check_target
from selfsim_client.checksums import find_fault
from selfsim_client.connection import PATIENCE, Connection, Unreachable
from selfsim_client.errors import ServiceError

Report = Callable[[str, int, int], None]


def download(
    connection: Connection,
    route: str,
    path: Path,
    overwrite: bool,
    ready: Callable[[], object],
    report: Report,
) -> None:
    """Fetch a result. ``ready`` waits until the job has one, as it must again after a repair."""
    deadline, faults = time.monotonic() + PATIENCE, 0
    while True:
        ready()
        before = _bytes_so_far(path)
        try:
            part, etag = _fetch(connection, route, path, report)
        except ServiceError as error:
            if _bytes_so_far(path) > before:
                deadline = time.monotonic() + PATIENCE
            if not (isinstance(error, Unreachable) or error.status == 409) or time.monotonic() > deadline:
                raise
            time.sleep(0.25)
            continue
        if (fault := find_fault(part, etag)) is None:
            break
        part.unlink()
        faults += 1
        if faults == 2:
            raise ServiceError(f"the download failed its check twice: {fault}")
    check_target(path, overwrite)
    part.replace(path)
    for stale in _parts(path):
        stale.unlink()


def _parts(path: Path) -> list[Path]:
    return list(path.parent.glob(f"{glob.escape(path.name)}.{'[0-9a-f]' * 16}.part"))


def _bytes_so_far(path: Path) -> int:
    return sum(part.stat().st_size for part in _parts(path))


def _fetch(connection: Connection, route: str, path: Path, report: Report) -> tuple[Path, str]:
    """Complete the partial file, whose name holds the ETag so that it never mixes two results."""
    headers = connection.request("HEAD", route).headers
    found = re.search("[0-9a-f]{16}", headers.get("etag", ""))
    if found is None or "content-length" not in headers:
        raise ServiceError(
            "the answer lacks our ETag or its length; a proxy must pass result files unchanged"
        )
    etag, size = found[0], int(headers["content-length"])
    part = path.with_name(f"{path.name}.{etag}.part")
    done = part.stat().st_size if part.exists() else 0
    if size - done > (free := shutil.disk_usage(path.parent).free):
        raise OSError(f"{path} needs {size - done:,} bytes, and its disk has {free:,} free")
    with part.open("ab") as file:
        if done < size:
            resume = {"Range": f"bytes={done}-", "If-Range": f'"{etag}"'}
            with connection.stream("GET", route, headers=resume) as response:
                if response.status_code != 206:
                    done = file.truncate(0)
                for piece in response.iter_bytes():
                    done += file.write(piece)
                    report("downloading", done, size)
        file.flush()
        os.fsync(file.fileno())
    return part, etag
