"""The path under which a proxy offers the API, for the links that the API gives out."""

import re
from typing import Annotated

from fastapi import Depends, Header

_PATH = re.compile(r"(/[\w~-][\w.~-]*)+", re.ASCII)


async def _prefix(x_forwarded_prefix: Annotated[str, Header(include_in_schema=False)] = "") -> str:
    """Anything but a plain path is ignored, so that no link can lead to another site."""
    prefix = x_forwarded_prefix.rstrip("/")
    return prefix if _PATH.fullmatch(prefix) else ""


Prefix = Annotated[str, Depends(_prefix)]
