"""The transforms that can be named, and what a user's list of them means."""

import reprlib
from functools import cache
from typing import Any

from selfsim.support.plugins import model_named, with_plugins
from selfsim.transforms.average import Average
from selfsim.transforms.base import Transform
from selfsim.transforms.function import FunctionTransform
from selfsim.transforms.map import Map
from selfsim.transforms.noise import Noise
from selfsim.transforms.reflect import Reflect
from selfsim.transforms.sde import SDE
from selfsim.transforms.thin import Thin

BUILT_IN: tuple[type[Transform], ...] = (Map, Reflect, SDE, Noise, Average, Thin)
MAX_TRANSFORMS = 16


@cache
def transforms() -> dict[str, type[Transform]]:
    """Each transform by its name: ours, then those of installed packages."""
    return with_plugins("selfsim.transforms", BUILT_IN, FunctionTransform.adopt)


def parse_transforms(request: Any) -> tuple[Transform, ...]:
    if len(request) > MAX_TRANSFORMS:
        raise ValueError(f"then takes at most {MAX_TRANSFORMS} transforms, got {reprlib.repr(request)}")
    return tuple(map(_parse, request))


def _parse(asked: Any) -> Transform:
    if isinstance(asked, Transform):
        return asked
    if callable(asked):
        return FunctionTransform.of(asked)
    return model_named(asked, transforms(), "transform", '{"name": "reflect", "low": 0}')
