"""Draw the pictures of the README and the docs. Run with ``make images``."""

import re
from pathlib import Path

from matplotlib.figure import Figure

import selfsim
from selfsim import (
    BM,
    FARIMA,
    FBM,
    FGN,
    FOU,
    LFSM,
    LMSM,
    MBM,
    RLFBM,
    BiFBM,
    FBField,
    FBSheet,
    FractionalPoisson,
    InverseStable,
    LFSSheet,
    OneSidedMBM,
    Rosenblatt,
    SubFBM,
    TriFBM,
)

DOCS = Path(__file__).resolve().parent
IMAGES = DOCS / "images"
STEPS = 1024


def panels(name: str, samplers: dict[str, selfsim.Sampler], across: int, paths: int) -> None:
    down = len(samplers) // across
    figure = Figure(figsize=(10, 2.3 * down + 0.3), dpi=100, layout="constrained")
    for axes, (title, sampler) in zip(figure.subplots(down, across).flat, samplers.items(), strict=True):
        axes.plot(
            sampler.times, sampler.sample(1 if sampler.process.is_noise else paths, seed=1).T, linewidth=0.6
        )
        axes.set_title(title, fontsize=10)
        axes.margins(x=0)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGES / f"{name}.png")


def samplers_of(processes: dict[str, selfsim.Process], method: str = "auto") -> dict[str, selfsim.Sampler]:
    return {title: selfsim.sampler(process, STEPS, method=method) for title, process in processes.items()}


def fields(processes: dict[str, selfsim.Process]) -> None:
    figure = Figure(figsize=(10, 2.9), dpi=100, layout="constrained")
    for axes, (title, process) in zip(figure.subplots(1, len(processes)), processes.items(), strict=True):
        axes.imshow(selfsim.simulate(process, (230, 230), seed=1)[0].T, origin="lower")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
    figure.savefig(IMAGES / "fields.png")


def forecast() -> None:
    """From what the recipe computes."""
    made: dict = {}
    exec(re.findall(r"```python\n(.*?)```", (DOCS / "recipes/forecast.md").read_text(), re.DOTALL)[0], made)
    figure = Figure(figsize=(9, 3.5), layout="constrained")
    axes, later = figure.subplots(), range(len(made["observed"]), made["paths"].shape[1])
    axes.plot(made["observed"], color="black", linewidth=0.8, label="observed")
    axes.fill_between(later, made["low"], made["high"], alpha=0.2, label="90% band")
    axes.plot(later, made["centre"], label="median")
    axes.plot(later, made["paths"][:3, later].T, linewidth=0.5)
    axes.set(xlabel="step", ylabel="value")
    axes.legend(frameon=False)
    figure.savefig(IMAGES / "forecast.png")


def main() -> None:
    panels(
        "fbm", samplers_of({f"fBm, H = {hurst}": FBM(hurst) for hurst in (0.2, 0.5, 0.8)}), across=3, paths=4
    )
    gallery = {
        "Brownian motion": BM(),
        "fBm, H = 0.2": FBM(0.2),
        "fBm, H = 0.8": FBM(0.8),
        "sub-fBm, H = 0.8": SubFBM(0.8),
        "bi-fBm, H = 0.7, K = 0.6": BiFBM(0.7, 0.6),
        "tri-fBm, H = 0.7, K = 0.6": TriFBM(0.7, 0.6),
        "Riemann-Liouville fBm, H = 0.1": RLFBM(0.1),
        "mBm, H from 0.2 to 0.8": MBM([0.2, 0.8]),
        "one-sided mBm, H from 0.2 to 0.8": OneSidedMBM([0.2, 0.8]),
        "LFSM, H = 0.8, alpha = 1.5": LFSM(0.8, 1.5),
        "LFSM, H = 0.3, alpha = 1.5": LFSM(0.3, 1.5),
        "LFSM, H = 0.7, beta from 1 to -1": LFSM(0.7, 1.5, [1, -1]),
        "LMSM, H from 0.3 to 0.9, alpha = 1.7": LMSM([0.3, 0.9], 1.7),
        "Rosenblatt, H = 0.7": Rosenblatt(0.7),
        "fOU, H = 0.7, theta = 20, from 1": FOU(0.7, 20, start=1),
        "fractional Poisson, index 0.7, rate 20": FractionalPoisson(0.7, 20),
        "inverse stable, index 0.7": InverseStable(0.7),
        "scaled BM, H = 0.2": selfsim.ScaledBM(0.2),
        "CTRW, index 0.7, rate 50": selfsim.CTRW(0.7, 50),
        "Levy walk, index 1.5": selfsim.LevyWalk(1.5, 0.003),
        "fGn, H = 0.2": FGN(0.2),
        "fGn, H = 0.9": FGN(0.9),
        "FARIMA, d = 0.3, ar = 0.8": FARIMA(0.3, ar=[0.8]),
    }
    bridge = selfsim.sampler(FBM(0.7), STEPS, given={"times": [1], "values": [0]})
    panels("gallery", samplers_of(gallery) | {"fBm, H = 0.7, given X(1) = 0": bridge}, across=3, paths=3)
    for name, kind in (("fBm", FBM), ("sub-fBm", SubFBM)):
        pair = {f"{name}, H = {hurst}, by lamperti-floor": kind(hurst) for hurst in (0.2, 0.8)}
        panels(f"floor-{name.lower()}", samplers_of(pair, "lamperti-floor"), across=2, paths=1)
    fields(
        {
            "field, H = 0.2": FBField(0.2),
            "field, H = 0.8": FBField(0.8),
            "sheet, H = 0.3 and 0.8": FBSheet((0.3, 0.8)),
            "stable sheet, H = 0.8": LFSSheet(0.8, 1.5),
        }
    )
    forecast()


if __name__ == "__main__":
    main()
