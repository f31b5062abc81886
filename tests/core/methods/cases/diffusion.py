from selfsim import ScaledBM, VectorFBM
from tests.core.methods.case import Case
from tests.core.methods.cases.given_times import TIMES

THREE = {
    "hurst": [0.2, 0.5, 0.85],
    "correlation": [[1, 0.4, -0.2], [0.4, 1, 0.3], [-0.2, 0.3, 1]],
    "asymmetry": [[0, 0.3, -0.5], [-0.3, 0, 0.1], [0.5, -0.1, 0]],
}

CASES = [
    Case(VectorFBM(**THREE, sigma=[1, 30, 0.1]), "circulant", horizon=3),
    Case(VectorFBM([0.1, 0.8], 0.514), "circulant", steps=128),  # the largest correlation
    Case(VectorFBM([0.3, 0.7], -0.71, 0.3, sigma=2), "circulant", horizon=3),  # H_i + H_j = 1
    Case(VectorFBM([0.01, 0.99], 0.03), "circulant", steps=1),
    Case(VectorFBM([0.95, 0.95], 1), "circulant", steps=5),
    *(Case(ScaledBM(hurst, sigma=2), "cumsum", horizon=3) for hurst in (0.02, 0.5, 1)),
    Case(ScaledBM(0.2), "cumsum", grid="geometric"),
    Case(ScaledBM(0.8), "cumsum", grid=TIMES),
    Case(ScaledBM(0.2), "cholesky"),
    Case(ScaledBM(0.8), "lamperti", grid="geometric"),
    Case(ScaledBM(0.3), "lamperti-modal", horizon=3),
    Case(ScaledBM(0.7), "lamperti-floor", bound=3),
]
