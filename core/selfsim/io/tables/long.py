"""Put the rows of a table in order: by series, by time, or both."""

from collections.abc import Collection

import numpy as np

from selfsim.io.clock import Timeline
from selfsim.io.messages import Refusal, counted, listed, quoted
from selfsim.io.names import COMPONENT, ID, TIME, TRACK
from selfsim.io.options import ReadOptions
from selfsim.io.tables.axes import clocks, is_index
from selfsim.io.tables.cells import INSPECTED
from selfsim.io.tables.grouping import Grouping, check_interleaved, find_grouping, grouped
from selfsim.io.tables.table import Table
from selfsim.io.times import is_monotone


def find_keys(
    table: Table, axes: dict[int, str], read: Collection[int], is_placed: bool, options: ReadOptions
) -> Grouping:
    """The ids, with the clock. A column such as "reaction time" is none: it is not in order or even."""
    if timed := table.look_up(options.time, "time"):
        roles = {at: axes.get(at, "time").replace("index", "time") for at in timed}
    else:
        named = [at for at in table.numeric[:INSPECTED] if table.is_named(at, TIME) and at not in read]
        roles = dict.fromkeys(named if len(table.numeric) > 1 else (), "maybe") | axes
    is_keyed = any(table.is_named(at, ID) for at in range(len(table.names[:INSPECTED])))
    if not (options.group or timed or is_keyed) and {*roles.values()} <= {"count", "index"}:
        check_interleaved(table, read)
    ids = table.look_up(None if options.group == "none" else options.group, "group")
    repeating = None
    for clock in clocks(table, {at: role for at, role in roles.items() if at not in ids}):
        if len(clock.columns) < len(timed):
            raise Refusal("time= takes one column, or the parts of a date such as year,month")
        role, is_track = roles[at := clock.columns[0]], is_placed or clock.kind == "frames"
        if repeating and (
            role not in ("time", "maybe") or (repeating.clock and repeating.clock.kind != "dates")
        ):
            continue
        found = grouped(table, ids, clock) if options.group else find_grouping(table, read, clock, is_track)
        is_tracked = is_placed or any(table.is_named(each, TRACK) for each in found.columns)
        is_sure = role not in ("maybe", "count") or clock.kind != "numbers"
        is_sure = is_sure or (is_tracked and table.name(at).casefold() in ("t", "time"))
        is_one = len(found.keys) == 1 and role != "maybe"
        if is_one or (clock.kind != "index" and (is_sure or found.is_even)):
            if timed or found.repeats <= 0.3:
                return found
            repeating = repeating or found  # Such as the date of an experiment; a finer time may follow.
    if repeating:
        return repeating
    return grouped(table, ids, None) if options.group else find_grouping(table, read, None, is_placed)


def in_order(table: Table, grouping: Grouping, is_track: bool, options: ReadOptions) -> Timeline:
    (order, steps), clock, series = grouping.sorted, grouping.clock, grouping.series
    is_split, notes, warnings = grouping.is_split, [], []
    if not len(order):
        raise Refusal(f"no row has an id in {table.titles(grouping.columns)}; name another with group=")
    notes += [f"Split by {table.titles(grouping.columns) if grouping.columns else 'its blocks'}."] * is_split
    notes += [f"Left out {counted(len(series) - len(order), 'row')} with no id."] * (len(order) < len(series))
    if clock is None:
        return Timeline(order, keeps_gaps=is_track, notes=notes)
    if (is_split or options.time) and len(unread := order[np.isnan(clock.times[order])]):
        raise Refusal(
            f"{table.line(unread[0])}, {clock.name}: "
            "the cell is neither a number nor a date, so the rows cannot be put in order; mend it"
        )
    twice = order[steps == 0]
    if clock.kind == "index" and not (is_split or len(twice) or _is_sorted(table)):
        raise Refusal(
            f"the index in {clock.name} is out of order; pass {table.option('time', clock.columns)} to sort "
            "the rows by it or, if they are in order as they stand, save the table without it"
        )
    branching = np.unique(series[twice] if clock.kind == "frames" and is_split else order[:0])
    must_differ = is_track or any(table.is_named(at, COMPONENT) for at in range(len(table.names[:INSPECTED])))
    if (must_differ and grouping.repeats > 0.3 and options.group != "none") or 2 * len(branching) > len(
        grouping.keys
    ):
        raise Refusal(
            f"many rows of a series have the same time in {clock.name}, as at {table.line(twice[0])}; "
            "name the columns that tell the series apart, as in group='file,track'"
        )
    if len(branching):  # as in a track that splits or merges
        order = order[~np.isin(series[order], branching)]
        warnings.append(
            f"Left out {len(branching):,} series in which a frame comes twice, as in {table.line(twice[0])}: "
            f"{listed(quoted(grouping.name(number)) for number in branching)}."
        )
    if not (is_split or options.time or (clock.kind == "frames" and not len(twice))):
        order = clock.order()
    line = clock.timeline(order, table.line, series[order] if is_split else None, is_track)
    line.notes[:0], line.warnings[:0] = notes, warnings
    return line


def _is_sorted(table: Table) -> bool:
    """By its index, or by another column that is not its only series."""
    columns = table.numeric[:INSPECTED]
    columns = columns if len(columns) > 2 else [at for at in columns if is_index(table, at)]
    return any(is_monotone(table.values[:, at], 0.95) for at in columns)
