"""Sharing the cores between our threads and those of BLAS."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from itertools import chain, islice
from typing import TypeVar

from threadpoolctl import ThreadpoolController

Item = TypeVar("Item")
Result = TypeVar("Result")

_controller = cache(ThreadpoolController)
_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Keep BLAS to one thread while ours fill the cores. The last caller to leave restores it."""
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()


def map_in_order(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    threads: int,
    call_off: Callable[[], None] = lambda: None,
) -> Iterator[Result]:
    """Each item's result in turn. Few are under way at once, which bounds memory and lets Ctrl-C act soon.

    ``call_off`` tells those that are still under way, once no more results are wanted.
    """
    later = iter(items)
    first = list(islice(later, min(threads, 2)))
    items = chain(first, later)
    if len(first) <= 1:
        yield from map(function, items)
        return
    pending: deque[Future[Result]] = deque()
    with single_threaded_blas(), ThreadPoolExecutor(threads) as pool:
        try:
            for item in items:
                pending.append(pool.submit(function, item))
                if len(pending) > 2 * threads:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            call_off()
            for future in pending:
                future.cancel()
