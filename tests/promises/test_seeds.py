"""A seed keeps its paths under a named method, in every release. The laws are tested elsewhere.

Lines are only ever added to seeds.jsonl: `python -m tests.promises.test_seeds` adds those of new methods.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import selfsim
from selfsim.methods.registry import methods_for
from selfsim.processes.base import RandomField
from selfsim.processes.registry import BUILT_IN, processes

FILE = Path(__file__).with_name("seeds.jsonl")
PINS = [json.loads(line) for line in FILE.read_text().splitlines()]
FIELD_STEPS = ([5, 12], [3, 4, 5], [150, 100])
SEED, FIRST = 2**63 + 42, 2**33 + 1  # Both halves of each number take part, and both paths of a pair.
SEARCHES = {
    0.3: [0.9166287204041, 0.1559977073257],
    0.5: [0.6670566657407, 0.1151717738139],
    0.7: [0.6531643158642, 0.9979804205541],
}


def tolerance(request):
    """Another stream of noise differs in the first digit, and another CPU only in its rounding.

    The root of an eigenvalue near 1e-16 magnifies that to 1e-8. Tri-fBm's smooth paths give the Lamperti
    methods nearly singular systems, which magnify it to 1e-5.
    """
    is_smooth = request["process"]["name"] == "trifbm"
    return 1e-3 if is_smooth and request["method"] in ("lamperti", "lamperti-modal") else 1e-7


def values(process, steps, **keywords):
    parameters = {name: value for name, value in process.items() if name != "name"}
    is_given = keywords["grid"] == "given"
    where = (
        {"times": np.cumsum(1 + np.arange(steps) % 7), "grid": "uniform"} if is_given else {"steps": steps}
    )
    if isinstance(steps, list):
        fields = selfsim.simulate(
            processes()[process["name"]](**parameters), steps, 2, seed=SEED, first=FIRST, **keywords
        )
        return fields[:, *([1, 1 + n // 2, n] for n in steps)].ravel()
    paths = selfsim.simulate(
        processes()[process["name"]](**parameters), paths=2, seed=SEED, first=FIRST, **keywords | where
    )
    return paths[:, [-steps, -1 - steps // 2, -1]].ravel()


def case(pin):
    request = pin["request"]
    name = "-".join(
        map(str, (request["process"]["name"], request["method"], request["grid"], request["steps"]))
    )
    mark = pytest.mark.huge if name == "rlfbm-lamperti-uniform-20000" else pytest.mark.slow
    return pytest.param(request, pin["values"], id=name, marks=[mark] * int(np.prod(request["steps"]) > 300))


@pytest.mark.parametrize(("asked", "pinned"), list(map(case, PINS)))
def test_a_seed_gives_its_pinned_paths(asked, pinned):
    np.testing.assert_allclose(values(**asked), pinned, rtol=0, atol=tolerance(asked) * np.abs(pinned).max())


@pytest.mark.slow
def test_the_seeds_of_the_modal_methods_hold_on_a_cpu_with_no_wide_vectors_or_fused_products(tmp_path):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "", "NUMBA_CACHE_DIR": str(tmp_path)}
    generic["OPENBLAS_CORETYPE"] = "Nehalem"
    command = [sys.executable, "-m", "pytest", "-q", "-k", "pinned_paths and modal", __file__]
    done = subprocess.run(command, env=os.environ | generic, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(("hurst", "pinned"), SEARCHES.items())
def test_a_seed_gives_its_pinned_searches_of_the_finest_grid(hurst, pinned):
    asked = {"seed": SEED, "first": FIRST, "method": "bisection", "statistics": ["max", "argmax"]}
    result = selfsim.measure(selfsim.FBM(hurst), 2**40, **asked)
    np.testing.assert_allclose([each.mean for each in result.values()], pinned, rtol=0, atol=1e-11)


def unpinned():
    pinned = {
        (pin["request"]["process"]["name"], pin["request"]["method"], pin["request"]["grid"]) for pin in PINS
    }
    pairs = [(kind.model_fields["name"].default, each) for kind in BUILT_IN for each in methods_for(kind)]
    return [
        (name, method, grid)
        for name, method in pairs
        for grid in (*method.spacings, *["given"] * method.takes_times)
        if (name, method.name, grid) not in pinned and (grid == "uniform" or not processes()[name].is_noise)
    ]


def test_every_method_of_every_process_is_pinned():
    assert not unpinned()


def lengths(method):
    return (1, 32, 2**14) if method.name == "bisection" else (1, 37, 1000, 20_000)


def add_pins():
    examples = [
        {"name": "bm"},
        {"name": "fbm", "hurst": 0.3},
        *({"name": name, "hurst": 0.7} for name in ("fbm", "subfbm", "fgn")),
        *(
            {"name": name, "hurst": 0.6, "k": k}
            for name, k in (("bifbm", 0.6), ("bifbm", 1.4), ("trifbm", 0.6))
        ),
        *({"name": name, "hurst": [0.3, 0.7]} for name in ("mbm", "one-sided-mbm")),
        *({"name": "lfsm", "hurst": hurst, "alpha": 1.5, "beta": 0.5} for hurst in (0.3, 0.8)),
        *({"name": "rlfbm", "hurst": hurst} for hurst in (0.1, 0.7)),
        *({"name": "fou", "hurst": 0.7, "theta": 2, "start": start} for start in (None, 1)),
        *({"name": "rosenblatt", "hurst": hurst} for hurst in (0.6, 0.9)),
        *({"name": "fpoisson", "index": 0.7, "rate": rate} for rate in (20, 1e6)),
        {"name": "inverse-stable", "index": 0.6},
        {"name": "ctrw", "index": 0.7, "rate": 20},
        {"name": "levy-walk", "index": 1.3, "shortest": 0.01},
        {"name": "sbm", "hurst": 0.3},
        {"name": "vfbm", "hurst": [0.2, 0.7], "correlation": 0.5, "asymmetry": 0.2},
        {"name": "rbergomi", "hurst": 0.1, "eta": 1.9, "rho": -0.7, "xi": 0.04},
        *({"name": name, "hurst": hurst} for name in ("fbfield", "fbsheet") for hurst in (0.3, 0.7, 0.9)),
        {"name": "lfssheet", "hurst": 0.7, "alpha": 1.5, "beta": 0.5},
        *({"name": "lmsm", "hurst": [0.3, 0.8], "alpha": alpha, "beta": 0.5} for alpha in (0.8, 1.5)),
        {"name": "farima", "d": 0.3, "ar": [0.9], "ma": [-0.2]},
    ]
    requests = [
        {"process": process, "method": method.name, "grid": grid, "steps": steps}
        for name, method, grid in unpinned()
        for process in examples
        if process["name"] == name
        for steps in (FIELD_STEPS if issubclass(processes()[name], RandomField) else lengths(method))
        if np.max(steps) <= method.max_steps
    ]
    with FILE.open("a") as file:
        for request in requests:
            print(json.dumps({"request": request, "values": values(**request).round(12).tolist()}), file=file)


if __name__ == "__main__":
    add_pins()
