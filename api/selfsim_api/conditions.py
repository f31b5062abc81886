"""HEAD, entity tags and ranges, after RFC 9110, sections 9, 13 and 14."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

_ONE_RANGE = re.compile(r"bytes=[ \t]*([0-9]{0,100})-([0-9]{0,100})[ \t]*", re.IGNORECASE)


class HeadAsGet:
    """Whatever answers GET answers HEAD. The server leaves the body out. A result file has its own HEAD."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "HEAD" and not scope["path"].endswith("/result.h5"):
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)


def matches(header: str, etag: str, weakly: bool) -> bool:
    """Whether a list of tags names ours. A proxy that compresses a file makes its tag a weak one."""
    tags = [tag.strip() for tag in header.split(",")]
    return tags == ["*"] or etag in tags or (weakly and f"W/{etag}" in tags)


def requested_range(header: str | None, size: int) -> range | None:
    """The bytes asked for, which are none if they lie outside the file.

    None means the whole file: a server may ignore a header that is malformed or has several ranges.
    """
    match = _ONE_RANGE.fullmatch(header or "")
    if match is None or not any(match.groups()):
        return None
    first, last = match.groups()
    if not first:
        return range(max(size - int(last), 0), size)
    if last and int(last) < int(first):
        return None
    return range(min(int(first), size), min(int(last) + 1, size) if last else size)
