from selfsim import BM, FBM, FGN, SubFBM
from tests.core.methods.case import Case

CASES = [
    Case(BM(sigma=2), "cumsum", horizon=3),
    Case(BM(), "cumsum", grid="geometric"),
    Case(BM(), "circulant"),
    Case(BM(), "cholesky"),
    Case(BM(sigma=2), "bisection", steps=32, horizon=3),
    *(
        Case(FBM(hurst, sigma=0.5), "bisection", 1e-6, steps=16, horizon=7)
        for hurst in (0.01, 0.3, 0.7, 0.99)
    ),
    Case(FBM(hurst=0.7), "circulant", steps=1),
    Case(FBM(hurst=0.7), "modal", steps=1),
    Case(FBM(hurst=0.7), "cholesky", grid="geometric", horizon=5),
    Case(SubFBM(hurst=0.3), "reflection", steps=1),
    Case(SubFBM(hurst=0.8), "cholesky", grid="geometric"),
    *(
        case
        for hurst in (0.01, 0.3, 0.99)
        for case in (
            Case(FBM(hurst=hurst, sigma=0.5), "circulant", horizon=7),
            Case(FBM(hurst=hurst), "cholesky"),
            Case(FBM(hurst=hurst, sigma=0.5), "modal", horizon=7),
            Case(FGN(hurst=hurst, sigma=3), "modal", steps=289),
            Case(FGN(hurst=hurst, sigma=3), "circulant", steps=129),
            Case(FGN(hurst=hurst), "cholesky"),
            Case(SubFBM(hurst=hurst, sigma=2), "reflection", horizon=0.1),
            Case(SubFBM(hurst=hurst), "cholesky"),
        )
    ),
]
