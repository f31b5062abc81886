"""Choose the series of a table."""

import re
from collections.abc import Mapping

import numpy as np

from selfsim.io.messages import Refusal, counted, listed
from selfsim.io.missing import NEVER_FILLED
from selfsim.io.names import POSITION, TIME, TRACK
from selfsim.io.options import ReadOptions
from selfsim.io.series import Series
from selfsim.io.stacked import Stacked
from selfsim.io.tables.across import from_rows, is_numbering, lies_in_rows, several, unwrapped
from selfsim.io.tables.axes import find_axes, is_index
from selfsim.io.tables.cells import INSPECTED, Kind
from selfsim.io.tables.exports import exported
from selfsim.io.tables.long import find_keys, in_order
from selfsim.io.tables.table import Table
from selfsim.io.times import is_regular

# A formula, a value with its unit, a list, a tuple or a tensor as text, or many bytes
_UNUSABLE = re.compile(
    r"(?s)=[^=].*|\s*[-+<>]?\d+(?:[.,]\d+ ?[^\d.,].{0,10}| [^\d ]{1,3})|\[\s*-?\d.{20,}|"
    r"[\w.]{0,20}\(\[?-?\d+\..*\)|b['\"].{100,}"
)


def choose_series(table: Table, options: ReadOptions, recorded: Mapping[str, str] = {}) -> Series:
    """Those that the options ask for, or the only ones that the table can be meant to hold."""
    if options.series in ("rows", "wrapped") and (options.group or options.time):
        raise Refusal("group= and time= are for series that lie in columns; leave out series=")
    if not table.numeric:
        raise Refusal(f"no column of numbers was found among {table.titles(range(len(table.kinds)))}")
    if own := exported(table, options, recorded):
        return own
    read = unwrapped if options.series == "wrapped" else from_rows if lies_in_rows(table, options) else _down
    stacked = read(table, options)
    stacked.warnings[:0] = table.warnings
    return stacked.series(options)


def _down(table: Table, options: ReadOptions) -> Stacked:
    """Series that lie in columns. Those of one track are its components."""
    asked = table.look_up(options.column, "column")
    axes, is_placed = find_axes(table, asked), all(table.is_named(at, POSITION) for at in asked)
    grouping = find_keys(table, axes, asked, is_placed and len(asked) > 1, options)
    clock, is_split = grouping.clock, grouping.is_split
    keys = [*axes, *grouping.columns, *(clock.columns if clock else ())]
    chosen = asked or _only_series(table, keys, is_split, options)
    is_framed = clock is not None and clock.kind == "frames"
    is_path = len(chosen) > 1 or is_framed or any(table.is_named(at, TRACK) for at in keys)
    is_path = is_path and all(table.is_named(at, POSITION) for at in chosen)
    is_track = is_path or is_framed or (is_split and clock is not None and clock.kind == "numbers")

    line, source = in_order(table, grouping, is_track, options), table.source(table.titles(chosen))
    if is_split or (is_path and not options.series):
        kept = np.flatnonzero(lengths := np.bincount(grouping.series[line.order]))
        origin = table.origin(lambda at, component: (line.order[at], chosen[component]))
        values = table.values.T[chosen].take(line.order, axis=1).T
        stacked = Stacked(values, lengths[kept], origin, source, line)
        stacked.names = list(map(grouping.name, kept.tolist())) if is_split else None
    else:
        origin = table.origin(lambda at, _: (at[1], np.take(chosen, at[0])))
        stacked = Stacked.of_rows(table.values.T[chosen], origin, source, line)
        stacked.names = names if len(names := list(map(table.name, chosen))) > 1 and all(names) else None
    stacked.holds = "path" if is_path else None
    stacked.notes += [] if asked else table.passed_over({*keys, *chosen})
    if not is_split and options.missing != "none":
        _check_total(table, chosen[0])
        if not clock:
            _check_blanks(table, stacked, options)
    return stacked


def _only_series(table: Table, keys: list[int], is_split: bool, options: ReadOptions) -> list[int]:
    values, last = table.values, table.numeric[-1]
    unusable = {at for at, cell in enumerate(table.first[:INSPECTED]) if _UNUSABLE.fullmatch(cell)}
    chosen = sorted({*table.numeric, *unusable.intersection(table.of_kind(Kind.NAME))} - {*keys})
    if options.series is None and len(values) > 2 and 1 < len(chosen) <= INSPECTED:
        # A station's number, repeated in every row. Unnamed, it may be a part of a split number.
        labels = [at for at in chosen if table.name(at) or at < max(keys, default=0)]
        chosen = [at for at in chosen if at not in labels or np.ptp(values[:, at]) != 0] or chosen
    if not chosen:  # The last axis is the series, unless that was meant to come after it.
        later = (at for at in range(last + 1, len(table.kinds)) if at not in keys)
        chosen = [at for at in later if table.name(at) or table.kinds[at] is Kind.NAME]
        only_counts = len(table.numeric) == 1 < len(table.kinds) and is_regular(values[:, last], 1)
        if not chosen and (only_counts or is_index(table, last) or table.is_named(last, TIME)):
            raise Refusal(
                f"there is no series: column {table.title(last)} looks like an index or a time; "
                f"to read it all the same, pass column={last + 1}"
            )
        return chosen[:1] or [last]
    if len(chosen) > 1 and is_split:
        positions = [at for at in chosen[:INSPECTED] if table.is_named(at, POSITION)]
        raise Refusal(
            f"several columns hold values: {listed(map(table.title, chosen))}; pick one, "
            f"or the components of each track, as with {table.option('column', positions or chosen[:1])}"
        )
    names = [table.name(at) for at in chosen[:INSPECTED]]
    are_paths = not values[0, chosen].any() and (not any(names) or is_numbering(names))
    if len(chosen) > 1 and options.series is None and not are_paths:
        raise several("column", list(map(table.title, chosen[:9])), table.option("column", chosen[:1]))
    return chosen


def _check_total(table: Table, column: int) -> None:
    rest, last = table.values[:-1, column], table.values[-1, column]
    if len(rest) >= 8 and abs(rest.sum() / last - 1) < 1e-4 and abs(last) > 3 * np.abs(rest).max():
        raise Refusal(
            f"{table.line(-1)}: {last:.10g} is the sum of the values above it; leave it out "
            f"with lines=':{table.lines[-2]}', or pass missing='none' if it is a value"
        )


def _check_blanks(table: Table, stacked: Stacked, options: ReadOptions) -> None:
    """An empty line may stand for a missing value, where no times show whether it does."""
    blanks = [line for line in table.blanks if line < table.lines[-1]]
    if not blanks or (len(blanks) > 2 and np.all(np.diff(table.lines) == 2)):  # Some end every line twice.
        return
    if options.missing == "skip":
        stacked.notes.append(f"Passed over {counted(len(blanks), 'run')} of empty lines.")
    elif len(table.kinds) - table.kinds.count(Kind.EMPTY) > 1:
        stacked.warnings.append(f"Line {blanks[0]} is empty; the values around it were taken as one series.")
    else:
        raise Refusal(
            f"line {blanks[0]} is empty, which may stand for a missing value; {NEVER_FILLED}, "
            "so pass missing='skip' to leave it out, or missing='none' if it is only spacing"
        )
