import numpy as np

from selfsim import BM, FBM, MBM, BiFBM, SubFBM, TriFBM
from tests.core.methods.case import Case
from tests.core.methods.cases.self_similar import INTEGRATED, SMOOTH

TIMES = tuple(np.cumsum(np.random.default_rng(0).lognormal(-2, 1.5, 37)))
FAR_APART = tuple(np.geomspace(1e-9, 1e3, 37))

CASES = [
    Case(BM(sigma=2), "cumsum", grid=TIMES),
    Case(MBM([0.2, 0.8, 0.4]), "cholesky", grid=TIMES),
    Case(TriFBM(0.7, 0.6), "low-rank", grid=TIMES),
    Case(TriFBM(0.1, 0.9, sigma=2), "low-rank", grid=FAR_APART),
    Case(SMOOTH, "low-rank", grid=tuple(np.arange(1, 38) ** 2.0)),
    Case(SubFBM(0.999), "cholesky", grid=TIMES),
    *(
        Case(process, method, grid=TIMES)
        for process in (FBM(0.1, sigma=2), SubFBM(0.9), BiFBM(0.6, 1.5))
        for method in ("cholesky", "lamperti-modal")
    ),
    Case(INTEGRATED, "lamperti-modal", grid=FAR_APART),
]
