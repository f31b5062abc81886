"""A first look at a few series, which settles how all of them are estimated."""

from selfsim.analyses.hurst.fitting.path_or_noise import UNCLEAR, WAY_OUT, decide
from selfsim.analyses.hurst.spec import Data, EstimateOptions
from selfsim.analyses.series.signs import signs
from selfsim.analyses.series.stretches import SeriesSet
from selfsim.results.findings import Fatal, Finding, note

_DFA_DOUBT = note(
    UNCLEAR,
    "The data could be a rough path or a persistent noise, and were taken as a noise. The slope is the same "
    "either way.",
)
_VOLATILITY = note(
    "log-volatility",
    "The data were taken as a noise. If they are a log-volatility, which counts as a path, pass ",
    {"data": "path"},
    ".",
)


def first_look(series: SeriesSet, options: EstimateOptions) -> tuple[Data, list[Finding]]:
    """What the series are taken to be, and the findings that hold for all of them."""
    if options.data != "auto":
        return options.data, [] if series.source.grid else signs(series.sample, options.data)
    if not len(sample := series.sample):
        if series.count > 64:
            raise Fatal("constant", "the first series are all constant; ", *WAY_OUT)
        return "noise", []  # Each is then refused for being constant.
    try:
        data, doubts = decide(sample)
    except Fatal as error:
        if options.method == "dfa" and error.finding.code == UNCLEAR:
            return "noise", [*signs(sample, "noise"), _DFA_DOUBT]
        advice = [part for sign in signs(sample, "path") for part in (" ", *sign.parts)]
        raise Fatal(error.finding.code, *error.finding.parts, *["."] * bool(advice), *advice) from None
    return data, [
        *signs(sample, data),
        *doubts,
        *[_VOLATILITY] * (options.method == "moments" and data == "noise"),
    ]
