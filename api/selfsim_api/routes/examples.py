"""The requests that ``/docs`` offers to try. Each runs as it stands."""

from typing import Any

_FBM = {"name": "fbm", "hurst": 0.7}
_BATCH = {"process": _FBM, "steps": 256, "paths": 20, "seed": 42}
_SOURCE = {"simulate": _BATCH}

_REQUESTS: dict[str, tuple[str, dict[str, Any]]] = {
    "simulate": ("Draw 20 paths of fBm", _BATCH),
    "measure": (
        "Find the mean maximum for each of three H",
        {"source": {"simulate": _BATCH | {"vary": {"hurst": [0.3, 0.5, 0.7]}}}, "statistics": ["max"]},
    ),
    "test": ("Test paths against fBm", {"source": _SOURCE, "null": _FBM}),
    "estimate": ("Estimate the H of paths", {"source": _SOURCE}),
}
EXAMPLES: dict[str, Any] = {
    kind: {"summary": f"{kind}: {summary}", "value": {"kind": kind, **fields}}
    for kind, (summary, fields) in _REQUESTS.items()
}
