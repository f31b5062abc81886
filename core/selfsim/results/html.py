"""What a notebook shows of a result. Whatever a user wrote stays text."""

from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np

from selfsim.results.arrays import NamedArrays
from selfsim.results.tables import table_of

MOST_ROWS = 10
_MOST_COLUMNS, _MOST_LISTED, _MOST_CHARACTERS = 12, 6, 400
_LEFT = 'style="text-align: left"'


def card(title: str, facts: Iterable[tuple[str, Any]], table: str = "", warnings: Iterable[str] = ()) -> str:
    """A heading, the facts that are known, a table and any warnings."""
    rows = "".join(
        f"<tr><th {_LEFT}>{escape(name)}</th><td {_LEFT}>{escape(brief(value))}</td></tr>"
        for name, value in facts
        if value is not None
    )
    doubts = "".join(f"<p><b>Warning:</b> {escape(sentence)}</p>" for sentence in warnings)
    # Jupyter would typeset what stands between dollar signs.
    plain = 'class="tex2jax_ignore mathjax_ignore"'
    return f"<div {plain}><b>{escape(title)}</b><table>{rows}</table>{table}{doubts}</div>"


def grid(headings: Sequence[str], rows: Sequence[Sequence[Any]], count: int) -> str:
    """Some of ``count`` rows."""
    head = "".join(f"<th>{escape(heading)}</th>" for heading in headings)
    body = "".join(f"<tr>{''.join(f'<td>{escape(brief(cell))}</td>' for cell in row)}</tr>" for row in rows)
    more = f"<p>{len(rows)} of {count:,} rows; to_pandas() gives them all.</p>" * (count > len(rows))
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def first_rows(result: NamedArrays) -> str:
    table = table_of(result)
    columns = dict(list(next(table.blocks).items())[:_MOST_COLUMNS])
    rows = zip(*(values[:MOST_ROWS].tolist() for values in columns.values()), strict=True)
    return grid(list(columns), list(rows), table.rows)


def brief(value: Any) -> str:
    """A figure, or a few of them, for the eye."""
    if value is None or isinstance(value, bool | np.bool_):
        return "" if value is None else "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{value:,}"
    if isinstance(value, Real):
        return "" if value != value else f"{value:.4g}"
    if isinstance(value, list | tuple | np.ndarray):
        value = f"[{', '.join(map(brief, value[:_MOST_LISTED]))}{', ...' * (len(value) > _MOST_LISTED)}]"
    return text if len(text := str(value)) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}..."
