"""The samplers that a worker process keeps, so that jobs which take turns pay their set-up once."""

import time
from typing import NamedTuple

from selfsim.methods.registry import ChosenMethod
from selfsim.sampling import Sampler
from selfsim_storage.settings import Settings

_MOST = 8
_IDLE_SECONDS = 300


class _Kept(NamedTuple):
    chosen: ChosenMethod
    sampler: Sampler
    used: float


_kept: list[_Kept] = []  # the most recently used last


def sampler_for(chosen: ChosenMethod) -> Sampler:
    """A sampler, made only if none is kept."""
    place = next((k for k, each in enumerate(_kept) if each.chosen == chosen), None)
    if place is None:
        _make_room(chosen.cost.setup_bytes)
    sampler = Sampler(chosen) if place is None else _kept.pop(place).sampler
    _kept.append(_Kept(chosen, sampler, time.monotonic()))
    return sampler


def forget_samplers() -> None:
    _kept.clear()


def _make_room(count: float) -> None:
    """Together, the samplers stay within the memory that one job is allowed."""
    room, stale = Settings.load().max_memory_bytes - count, time.monotonic() - _IDLE_SECONDS
    while _kept and (
        len(_kept) >= _MOST
        or _kept[0].used < stale
        or sum(each.chosen.cost.setup_bytes for each in _kept) > room
    ):
        del _kept[0]
