"""Open a user's file, whatever its format."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np

from selfsim.io.formats.registry import FORMATS, identify
from selfsim.io.messages import Refusal, damage_reported
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series

# To ignore one of these would be to analyse something else than was asked for.
_PARTS = dict.fromkeys(name for each in FORMATS for name in each.parts)
_MOST_LAYERS = 2  # A packed file, and the one inside it.


@contextmanager
def open_series(path: Path, options: ReadOptions, max_bytes: int | None = None) -> Iterator[Series]:
    """Open a file by its content. Its name plays no part, and no message holds it.

    ``max_bytes`` is the most that it may unpack to, and that its values may take as float64. Raises TooLarge
    over that, and ValueError if the file is damaged or ambiguous, or a value is missing.
    """
    with ExitStack() as stack:
        opened: Series | BinaryIO = stack.enter_context(_opened(path))
        applying: set[str] = set()
        for _ in range(_MOST_LAYERS):
            assert not isinstance(opened, Series)
            with damage_reported("file"):
                form = identify(opened)
            applying |= {*form.parts}
            for name in () if form.is_packing else _PARTS:
                if getattr(options, name) is not None and name not in applying:
                    raise Refusal(f"{name}= does not apply to this {form.name}; leave it out")
            with damage_reported(form.name), np.errstate(all="ignore"):
                found = form.read(opened, options, max_bytes)
                opened = found if isinstance(found, Series) else stack.enter_context(found)
            if isinstance(opened, Series):
                yield opened.prepared(options)
                return
        raise Refusal("the file is packed several times over; unpack it and give the file inside")


def _opened(path: Path) -> BinaryIO:
    try:
        # Checked first, as opening a named pipe would wait for a writer.
        if path.exists() and not path.is_file():
            raise Refusal("this is a folder, a pipe or a device; give an ordinary file")
        return path.open("rb")
    except OSError as error:
        raise Refusal(f"the file cannot be opened: {error.strerror}") from None
