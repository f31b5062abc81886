"""Pieces of messages. Text from a file reaches a message only through ``quoted``."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice

from selfsim.io.options import TooLarge

HOLDS_FIELDS = "the file holds fields, and only series in time are read; open it with xarray or pandas"
SAVE_AS = "save the values as CSV, xlsx, .npy or HDF5"
ALLOWANCE = 4 << 20
# Tables pack 5 to 30 times. Holding a file to this keeps the work in proportion to its size.
_MAX_PACKING = 100


class Refusal(ValueError):
    """A message of ours, as opposed to a library's, which may hold a path or raw bytes."""


def quoted(text: str, width: int = 40) -> str:
    """Text from a file, shortened, with control characters escaped."""
    return repr(str(text) if len(text) <= width else text[: width - 3] + "...")


def keyword(option: str, value: str) -> str:
    """An option as it is typed in Python. The command shows it as a flag."""
    return f"{option}={value if value.isdecimal() else quoted(value)}"


def listed(items: Iterable[str], most: int = 8) -> str:
    """The first few items."""
    first = list(islice(items, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


def counted(count: int, noun: str) -> str:
    """A count with its noun."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def check_size(what: str, size: int, limit: int | None) -> None:
    """Raise TooLarge if size bytes are over the limit."""
    if limit is not None and size > limit:
        raise TooLarge(
            f"{what} would take {size:,} bytes, over the limit of {limit:,} (SELFSIM_MAX_UPLOAD_BYTES); "
            "split the file"
        )


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    """Turn whatever a library raises on a corrupt file into a plain ValueError."""
    try:
        yield
    except (Refusal, TooLarge):
        raise
    except MemoryError:
        raise TooLarge(f"the {kind} needs more memory than there is; split the file") from None
    except Exception as error:
        raise Refusal(f"the {kind} is damaged or cut short; save or copy it again") from error


def choose(kind: str, option: str, names: Sequence[str], wanted: str | None) -> str:
    """The part of a file that the option names, or else the only one."""
    shown = listed(map(quoted, names))
    if wanted is not None and wanted not in names:
        raise Refusal(f"there is no {kind} {quoted(wanted)}; {option}= may be one of: {shown or 'none'}")
    if not names:
        raise Refusal(f"the file has no {kind} that could hold a series; {SAVE_AS}")
    if wanted is None and len(names) > 1:
        raise Refusal(f"the file has several {kind}s: {shown}; pick one with {option}=")
    return wanted or names[0]


def check_unpacked(what: str, size: int, packed: int, limit: int | None) -> None:
    """Raise TooLarge if size is over the limit, or out of all proportion to the file's own."""
    check_size(what, size, limit)
    if size > ALLOWANCE + _MAX_PACKING * packed:
        raise TooLarge(
            f"{what} would take over {_MAX_PACKING} times the size of the file; {SAVE_AS}, unpacked"
        )
