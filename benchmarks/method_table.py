"""Print each method's error and cost: the table of docs/choosing-a-method.md."""

from functools import partial

import numpy as np

import selfsim
from benchmarks.timing import markdown, race
from selfsim.methods.base import Method
from selfsim.methods.registry import methods_for
from selfsim.processes.base import RandomField

STEPS, FIELD_STEPS, VALUES = 1024, (256, 256), 2**18
CIRCULANT = selfsim.sampler(selfsim.FBM(0.8), STEPS, method="circulant")

# A rough and a smooth example of each process. The smooth one is timed.
PAIRS = [
    (selfsim.FBM(0.2), selfsim.FBM(0.8)),
    (selfsim.BM(), selfsim.BM()),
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
    (selfsim.FOU(0.2, 2), selfsim.FOU(0.8, 2)),
    (selfsim.Rosenblatt(0.55), selfsim.Rosenblatt(0.8)),
    (selfsim.FractionalPoisson(0.2, 100), selfsim.FractionalPoisson(0.8, 100)),
    (selfsim.InverseStable(0.2), selfsim.InverseStable(0.8)),
    (selfsim.ScaledBM(0.2), selfsim.ScaledBM(0.8)),
    (selfsim.CTRW(0.2, 100), selfsim.CTRW(0.8, 100)),
    (selfsim.LevyWalk(0.5, 1e-3), selfsim.LevyWalk(1.5, 1e-3)),
    (selfsim.VectorFBM([0.2, 0.3], 0.5), selfsim.VectorFBM([0.7, 0.8], 0.5)),
    (selfsim.RoughBergomi(0.07, 1.9, -0.9, 0.04), selfsim.RoughBergomi(0.3, 1.9, -0.9, 0.04)),
    (selfsim.FBField(0.2), selfsim.FBField(0.8)),
    (selfsim.FBSheet(0.2), selfsim.FBSheet(0.8)),
    (selfsim.LFSSheet(0.2, 1.5), selfsim.LFSSheet(0.8, 1.5)),
]


def rounded(value: float) -> str:
    return f"{float(f'{value:.2g}'):,g}"


def row(rough: selfsim.Process, smooth: selfsim.Process, method: type[Method], is_auto: bool) -> list[str]:
    steps, grid = steps_of(smooth), method.spacings[0]
    samplers = [selfsim.sampler(each, steps, grid=grid, method=method.name) for each in (rough, smooth)]
    error = max(sampler.accuracy.error for sampler in samplers)
    draw, circulant = race(
        partial(samplers[1].sample, VALUES // np.prod(steps), seed=1, threads=1),
        partial(CIRCULANT.sample, VALUES // STEPS, seed=1, threads=1),
        rounds=3,
    )
    most = method.max_steps
    return [
        f"`{smooth.name}`" + ("" if grid == "uniform" else f", {grid}"),
        f"**`{method.name}`**" if is_auto else f"`{method.name}`",
        rounded(error) if error >= 1e-3 else f"{error:.0e}".replace("e-0", "e-") if error else "0",
        rounded(draw / circulant),
        f"{most:,}" if most < 2**16 else f"2^{most.bit_length() - 1}",
    ]


def steps_of(process: selfsim.Process) -> int | tuple[int, int]:
    return FIELD_STEPS if isinstance(process, RandomField) else STEPS


def main() -> None:
    rows, shown = [], set()
    for rough, smooth in PAIRS:
        for method in methods_for(type(rough)):
            is_auto = selfsim.sampler(smooth, steps_of(smooth), grid=method.spacings[0]).method == method.name
            if is_auto or method not in shown:
                rows.append(row(rough, smooth, method, is_auto))
                shown.add(method)
    print(markdown(["process", "method", "error", "cost", "most steps"], rows))


if __name__ == "__main__":
    main()
