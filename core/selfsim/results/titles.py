"""Parts of a spec, as JSON has them, in a few words."""

from collections.abc import Mapping
from typing import Any

from selfsim.drawing.sweep import span_of


def name_of(process: Mapping[str, Any], vary: Mapping[str, Any] = {}) -> str:
    """Such as ``fbm(hurst=0.7)``, or ``fbm(hurst=0.1 to 0.9)``."""
    shown = (
        f"{name}={_span(vary[name]) if name in vary else '[...]' if len(str(value)) > 40 else value}"
        for name, value in process.items()
        if name in vary
        or (
            name != "name"
            and value not in ([], None)
            and value is not False
            and (name, value) != ("sigma", 1)
        )
    )
    return f"{process['name']}({', '.join(shown)})"


def _span(given: Any) -> str:
    return " to ".join(dict.fromkeys(f"{end:.10g}" for end in span_of(given)))


def title_of(simulation: Mapping[str, Any]) -> str:
    """Such as ``fbm(hurst=0.7), 1,024 steps, modal``."""
    if simulation.get("times"):
        steps, kind = len(simulation["times"]), "given time"
    else:
        steps, kind = simulation["steps"], "geometric step" if simulation["grid"] == "geometric" else "step"
    name, dim = name_of(simulation["process"], simulation.get("vary") or {}), simulation.get("dim", 1)
    components = f"{dim} components, " * (dim > 1)
    count = " x ".join(f"{each:,}" for each in (steps if isinstance(steps, list) else [steps]))
    known = len(simulation["given"]["times"]) if simulation.get("given") else 0
    given = f"{known:,} given value{'s' * (known > 1)}, " * bool(known)
    then = "".join(f", then {each['name']}" for each in simulation.get("then") or ())
    return f"{name}, {count} {kind}{'s' * (steps != 1)}, {components}{given}{simulation['method']}{then}"


def source_title(spec: Mapping[str, Any], with_seed: bool = False) -> str:
    """The paths that a job draws or analyses."""
    simulation = spec["source"].get("simulate") if "source" in spec else spec
    if simulation is None:
        return f"job {spec['source']['job']}"
    return title_of(simulation) + f", seed {simulation['seed']}" * with_seed
