import numpy as np

from selfsim import BM, FBM, BiFBM, SelfSimilarGaussian, SubFBM, TriFBM
from tests.core.methods.case import Case


def integrated_brownian(s, t):
    early, late = np.minimum(s, t), np.maximum(s, t)
    return early**2 * (3 * late - early) / 6


def smooth(s, t):
    return s * t / np.where(s + t > 0, s + t, 1)


INTEGRATED = SelfSimilarGaussian(integrated_brownian, 1.5, sigma=2)
SMOOTH = SelfSimilarGaussian(smooth, 0.5)

CASES = [
    Case(BM(), "lamperti-modal"),
    Case(FBM(hurst=0.8, sigma=2), "lamperti-modal", horizon=3),
    Case(FBM(hurst=0.3), "lamperti-modal", steps=1),
    Case(SubFBM(hurst=0.01), "lamperti-modal", grid="geometric"),
    Case(BiFBM(hurst=0.5, k=1.9), "lamperti-modal", steps=2),
    Case(TriFBM(hurst=0.7, k=0.6), "lamperti-modal", 1e-6),
    Case(INTEGRATED, "lamperti-modal"),
    Case(BM(), "lamperti"),
    Case(FBM(hurst=0.8, sigma=2), "lamperti", 1e-3, horizon=3),
    Case(FBM(hurst=0.2), "lamperti", 0.01, steps=16, options={"refinement": 3}),
    Case(FBM(hurst=0.99), "lamperti", grid="geometric", horizon=0.2),
    Case(SubFBM(hurst=0.2), "lamperti", 0.01),
    Case(SubFBM(hurst=0.01, sigma=3), "lamperti", grid="geometric"),
    Case(BiFBM(hurst=0.7, k=0.6), "lamperti", 1e-3),
    Case(BiFBM(hurst=0.5, k=1.9), "lamperti", grid="geometric"),
    Case(TriFBM(hurst=0.7, k=0.6), "lamperti", 0.05),
    Case(TriFBM(hurst=0.1, k=0.6), "lamperti", steps=1),
    Case(INTEGRATED, "lamperti", 1e-3),
    # Near the horizon about log n steps share one move, so their variance is off by up to (log n)^2.
    *(
        Case(process, "lamperti-floor", np.log(37) ** 2, horizon=2)
        for process in (BM(), FBM(0.2, sigma=3), SubFBM(0.8), BiFBM(0.7, 0.6), TriFBM(0.7, 0.6))
    ),
    Case(FBM(hurst=0.3), "lamperti-floor", steps=1),
    Case(TriFBM(hurst=0.7, k=0.6, sigma=2), "low-rank", horizon=5),
    Case(TriFBM(hurst=0.05, k=0.95), "low-rank"),
    Case(TriFBM(hurst=0.99, k=0.01), "low-rank", grid="geometric"),
    Case(SMOOTH, "low-rank", horizon=3),
    Case(INTEGRATED, "low-rank", grid="geometric"),
    Case(INTEGRATED, "cholesky", horizon=3),
    Case(BiFBM(hurst=0.7, k=0.6, sigma=2), "downdate", horizon=5),
    Case(BiFBM(hurst=0.01, k=0.01), "downdate"),
    Case(BiFBM(hurst=1, k=0.99), "downdate", steps=65),
    Case(BiFBM(hurst=0.3, k=1), "downdate"),
    Case(BiFBM(hurst=0.5, k=1.99, sigma=0.5), "downdate", horizon=0.1),
    Case(BiFBM(hurst=0.7, k=0.6), "cholesky"),
    Case(BiFBM(hurst=0.6, k=1.5), "cholesky", grid="geometric"),
]
