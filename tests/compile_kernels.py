"""Compile the kernels once, before the tests and their workers would each do it at the same time."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

import selfsim
from selfsim_worker.queue.warming import warm
from tests.promises.test_seeds import PINS, values


def draw_by_the_other_methods():
    short = (pin["request"] for pin in PINS if np.prod(pin["request"].get("steps", 0)) in range(2, 100))
    for request in {(each["process"]["name"], each["method"]): each for each in short}.values():
        if request["method"] not in ("cumsum", "modal", "circulant", "reflection"):
            values(**request)
    then = [{"name": "sde", "drift": "-x/100"}, {"name": "reflect", "low": 0}, {"name": "map", "value": "x"}]
    then += [{"name": "noise", "sd": 1}, {"name": "average", "over": 2}]
    selfsim.measure(selfsim.BM(), 64, then=then, statistics=[{"name": "density", "bins": [0, 1]}])


if __name__ == "__main__":
    with ProcessPoolExecutor(1) as pool:
        usual = pool.submit(warm)
        draw_by_the_other_methods()
        usual.result()
