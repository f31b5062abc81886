"""Unknown keywords are refused as any other wrong value is."""

import difflib
import inspect
from collections.abc import Callable, Collection
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")


def checked_keywords(
    error: type[Exception], ignored: Collection[str] = ()
) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Raise ``error`` for a keyword that the function lacks, unless it is to be ``ignored``."""

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        known = list(inspect.signature(function).parameters)

        @wraps(function)
        def checked(*arguments: P.args, **keywords: P.kwargs) -> R:
            for name in [name for name in keywords if name not in known]:
                if name not in ignored:
                    near = "".join(
                        f"; did you mean {each}?" for each in difflib.get_close_matches(name, known, 1)
                    )
                    raise error(f"{name!r} is not known to {function.__name__}(){near}")
                del keywords[name]
            return function(*arguments, **keywords)

        return checked

    return decorate
