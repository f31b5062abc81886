"""The estimators, and which of them a request calls for."""

from selfsim.analyses.hurst.estimators.auto import Auto
from selfsim.analyses.hurst.estimators.base import Estimator
from selfsim.analyses.hurst.estimators.dfa import DFA
from selfsim.analyses.hurst.estimators.local import Local
from selfsim.analyses.hurst.estimators.mle import MaximumLikelihood
from selfsim.analyses.hurst.estimators.moments import Moments
from selfsim.analyses.hurst.estimators.noisy import WithNoise
from selfsim.analyses.hurst.estimators.reml import RestrictedLikelihood
from selfsim.analyses.hurst.estimators.rescaled_range import RescaledRange
from selfsim.analyses.hurst.estimators.short_memory import WithShortMemory
from selfsim.analyses.hurst.estimators.stable import Stable
from selfsim.analyses.hurst.estimators.variogram import Variogram
from selfsim.analyses.hurst.estimators.whittle import Whittle
from selfsim.analyses.hurst.spec import EstimateOptions, MethodName

ESTIMATORS: dict[MethodName, type[Estimator]] = {
    "auto": Auto,
    "whittle": Whittle,
    "mle": MaximumLikelihood,
    "reml": RestrictedLikelihood,
    "variogram": Variogram,
    "dfa": DFA,
    "rs": RescaledRange,
    "moments": Moments,
    "local": Local,
    "stable": Stable,
}


def find_estimator(options: EstimateOptions) -> type[Estimator]:
    """Raise ValueError if the method would ignore one of the options."""
    kind = ESTIMATORS[options.method]
    for name, value in options.model_dump(
        include={"model", "noise", "ar_order", "scales"}, exclude_defaults=True
    ).items():
        if name not in kind.takes:
            others = " or ".join(repr(method) for method, other in ESTIMATORS.items() if name in other.takes)
            shown = "" if name == "scales" else repr(value)
            raise ValueError(
                f"{options.method} takes no {name}={shown}; leave it out, or use method {others}"
            )
    if options.noise and options.ar_order:
        raise ValueError(
            "noise= and ar_order= cannot be fitted together; the default method allows for either"
        )
    return WithNoise if options.noise else WithShortMemory if options.ar_order else kind
