"""Compile the kernels once, before the tests and their workers would each do it at the same time."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from selfsim_worker.queue.warming import warm
from tests.promises.test_seeds import PINS, values


def draw_by_the_other_methods():
    short = (pin["request"] for pin in PINS if np.prod(pin["request"].get("steps", 0)) in range(2, 100))
    for request in {(each["process"]["name"], each["method"]): each for each in short}.values():
        if request["method"] not in ("cumsum", "modal", "circulant", "reflection"):
            values(**request)


if __name__ == "__main__":
    with ProcessPoolExecutor(1) as pool:
        usual = pool.submit(warm)
        draw_by_the_other_methods()
        usual.result()
