"""Print each method's error and cost: the table of docs/choosing-a-method.md."""

from functools import partial

import numpy as np

import selfsim
from benchmarks.timing import markdown, race
from selfsim.grids.time import Spacing
from selfsim.methods.registry import methods_for
from selfsim.processes.base import RandomField

STEPS, FIELD_STEPS, VALUES = 1024, (256, 256), 2**18
CIRCULANT = selfsim.sampler(selfsim.FBM(0.8), STEPS, method="circulant")

# A rough and a smooth example of each process. The smooth one is timed.
PAIRS = [
    (selfsim.BM(), selfsim.BM()),
    (selfsim.FBM(0.2), selfsim.FBM(0.8)),
    (selfsim.SubFBM(0.2), selfsim.SubFBM(0.8)),
    (selfsim.BiFBM(0.2, 0.6), selfsim.BiFBM(0.8, 0.6)),
    (selfsim.TriFBM(0.2, 0.6), selfsim.TriFBM(0.8, 0.6)),
    (selfsim.MBM([0.1, 0.3]), selfsim.MBM([0.7, 0.9])),
    (selfsim.OneSidedMBM([0.1, 0.3]), selfsim.OneSidedMBM([0.7, 0.9])),
    (selfsim.LFSM(0.2, 1.5), selfsim.LFSM(0.8, 1.5)),
    (selfsim.LMSM([0.1, 0.3], 1.5), selfsim.LMSM([0.7, 0.9], 1.5)),
    (selfsim.FGN(0.2), selfsim.FGN(0.8)),
    (selfsim.FARIMA(-0.3, ar=[0.5]), selfsim.FARIMA(0.3, ar=[0.5])),
    (selfsim.RLFBM(0.2), selfsim.RLFBM(0.8)),
    (selfsim.RLFBM(0.2, driver=True), selfsim.RLFBM(0.8, driver=True)),
    (selfsim.FOU(0.2, 2), selfsim.FOU(0.8, 2)),
    (selfsim.Rosenblatt(0.55), selfsim.Rosenblatt(0.8)),
    (selfsim.FractionalPoisson(0.2, 100), selfsim.FractionalPoisson(0.8, 100)),
    (selfsim.InverseStable(0.2), selfsim.InverseStable(0.8)),
    (selfsim.FBField(0.2), selfsim.FBField(0.8)),
    (selfsim.FBSheet(0.2), selfsim.FBSheet(0.8)),
    (selfsim.LFSSheet(0.2, 1.5), selfsim.LFSSheet(0.8, 1.5)),
]


def rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def row(
    rough: selfsim.Process, smooth: selfsim.Process, method: str, most_steps: int, grid: Spacing
) -> list[str]:
    steps = FIELD_STEPS if isinstance(smooth, RandomField) else STEPS
    samplers = [selfsim.sampler(process, steps, grid=grid, method=method) for process in (rough, smooth)]
    errors = [sampler.accuracy.error for sampler in samplers]
    set_up, draw, circulant = race(
        partial(selfsim.sampler, smooth, steps, grid=grid, method=method),
        partial(samplers[1].sample, VALUES // np.prod(steps), seed=1, threads=1),
        partial(CIRCULANT.sample, VALUES // STEPS, seed=1, threads=1),
        rounds=3,
    )
    is_auto = selfsim.sampler(smooth, steps, grid=grid).method == method
    return [
        f"`{smooth.name}`"
        + ("" if grid == "uniform" else f", {grid} grid")
        + ", with its driver" * (samplers[1].dim > 1),
        f"**`{method}`**" if is_auto else f"`{method}`",
        *(
            rounded(error) if error >= 1e-3 else f"{error:.0e}".replace("e-0", "e-") if error else "0"
            for error in errors
        ),
        rounded(1e3 * set_up),
        rounded(1e9 * draw / VALUES),
        rounded(draw / circulant),
        f"{most_steps:,}" if most_steps < 2**16 else f"2^{most_steps.bit_length() - 1}",
    ]


def main() -> None:
    header = [
        "process",
        "method",
        "error, H = 0.2",
        "error, H = 0.8",
        "set-up, ms",
        "ns a point",
        "times `circulant` fBm",
        "most steps",
    ]
    rows = [
        row(*pair, each.name, each.max_steps, each.spacings[0])
        for pair in PAIRS
        for each in methods_for(type(pair[0]))
        if each.draws_components or len(pair[0].component_names()) == 1
    ]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
