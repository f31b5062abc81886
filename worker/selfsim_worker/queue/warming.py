"""Loading the compiled kernels ahead of the first shard."""

import selfsim

# The automatic methods that most jobs take. Any other compiles in the first shard that needs it, once for
# each installation.
_USUAL = (selfsim.BM(), selfsim.FBM(hurst=0.7), selfsim.SubFBM(hurst=0.7))


def warm() -> None:
    for process in _USUAL:
        selfsim.simulate(process, steps=64, paths=2, seed=0)
    # Compiled by several processes at once, this one has been seen to round otherwise than the plain one.
    selfsim.simulate(selfsim.FBM(hurst=0.7), steps=64, seed=0, vary={"hurst": [0.3, 0.7]})
    selfsim.measure(selfsim.FBM(hurst=0.7), steps=128, seed=0, statistics=["max"])
    selfsim.measure(selfsim.BM(), steps=64, paths=10**4, seed=0, statistics=["max", "crossings"], threads=1)
