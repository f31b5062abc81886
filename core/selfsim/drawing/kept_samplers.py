"""Samplers that are kept, so that a set-up is paid once for many runs, and by jobs that take turns."""

import math
import threading
import time
from typing import NamedTuple

from selfsim.drawing.sampler import Sampler
from selfsim.methods.registry import ChosenMethod

MOST_KEPT = 8
_IDLE_SECONDS = 300


class _Kept(NamedTuple):
    key: tuple[ChosenMethod, int]
    sampler: Sampler
    bytes: float
    used: float


class SamplerCache:
    """The latest few samplers, as far as they fit in ``max_bytes`` together."""

    def __init__(self, max_bytes: float = math.inf) -> None:
        self._max_bytes, self._lock = max_bytes, threading.Lock()
        self._kept: list[_Kept] = []  # the most recently used last

    def get(self, chosen: ChosenMethod, dim: int) -> Sampler:
        """A sampler, made only if none is kept."""
        with self._lock:
            place = next((k for k, each in enumerate(self._kept) if each.key == (chosen, dim)), None)
            if place is None:
                self._make_room(needed := chosen.cost.setup_bytes)
                kept = _Kept((chosen, dim), Sampler(chosen, dim), needed, 0)
            else:
                kept = self._kept.pop(place)
            self._kept.append(kept._replace(used=time.monotonic()))
            return kept.sampler

    def clear(self) -> None:
        with self._lock:
            self._kept.clear()

    def _make_room(self, needed: float) -> None:
        kept, stale = self._kept, time.monotonic() - _IDLE_SECONDS
        while kept and (
            len(kept) >= MOST_KEPT
            or kept[0].used < stale
            or needed + sum(each.bytes for each in kept) > self._max_bytes
        ):
            del kept[0]
