"""File operations that a crash cannot leave half done."""

import errno
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

try:
    import fcntl
except ImportError:  # On Windows, a data folder belongs to one command.
    fcntl = None  # type: ignore[assignment]

T = TypeVar("T")

_PASSING = {
    getattr(errno, name, None) for name in ("EIO", "ESTALE", "ETIMEDOUT", "ENOTCONN", "EMFILE", "ENFILE")
}
_PAUSES = (0.05, 0.2, 0.75)
_NEW_FILE = os.O_RDWR | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
_only_process = threading.RLock()


def is_disk_full(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def is_passing(error: BaseException) -> bool:
    """Whether an error is one that a network disk gives for a moment."""
    return isinstance(error, OSError) and error.errno is not None and error.errno in _PASSING


def patiently(action: Callable[[], T]) -> T:
    """Try again, for a second, after errors that may pass."""
    for pause in _PAUSES:
        try:
            return action()
        except OSError as error:
            if not is_passing(error):
                raise
        time.sleep(pause)
    return action()


def sync_folder(folder: Path) -> None:
    """Make the names in a folder survive a power cut."""
    if not hasattr(os, "O_DIRECTORY"):  # Windows cannot open a folder.
        return
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    """Write all of the data, which one call need not do. No other thread may use the descriptor."""
    view = memoryview(data)
    os.lseek(descriptor, offset, os.SEEK_SET)
    while view:
        view = view[os.write(descriptor, view) :]


def start_writeback(descriptor: int, offset: int, count: int) -> None:
    """Have the disk take these bytes while we compute the next, so that the final sync has little to do.

    Those that it has already taken leave the cache, so a large job keeps reusing the same memory.
    """
    if hasattr(os, "posix_fadvise"):
        os.posix_fadvise(descriptor, offset, count, os.POSIX_FADV_DONTNEED)


@contextmanager
def publishing(
    target: Path, scratch: Path, mode: int = 0o666, replace: bool = True
) -> Iterator[tuple[int, Path]]:
    """Give a descriptor to write to, and its path. The file gets its name once it is whole and on disk.

    Without ``replace``, a file that is there already wins.
    """
    temporary = scratch / f"{target.name}.{secrets.token_hex(6)}.tmp"
    try:
        with open(os.open(temporary, _NEW_FILE, mode), "rb", buffering=0) as file:  # noqa: PTH123
            yield file.fileno(), temporary
            os.fsync(file.fileno())
        if replace or not target.exists():
            temporary.replace(target)
        sync_folder(target.parent)
    finally:
        temporary.unlink(missing_ok=True)


def publish(target: Path, text: str, scratch: Path, mode: int = 0o666, replace: bool = True) -> None:
    """Write a small file in one step."""
    with publishing(target, scratch, mode, replace) as (descriptor, _):
        write_at(descriptor, text.encode(), 0)


@contextmanager
def locked(path: Path, wait: bool = True) -> Iterator[None]:
    """Hold a lock that ends with the process. Without ``wait``, a held one is a BlockingIOError."""
    if fcntl is None:
        with _only_process:
            yield
        return
    with path.open("a") as file:
        fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
