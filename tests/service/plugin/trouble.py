"""A plug-in with the paths of fBm, which makes a worker go wrong at a chosen path while a file exists."""

import os
import signal
import sys
import time
from pathlib import Path
from typing import Literal

import selfsim


class Trouble(selfsim.FBM):
    """fBm that goes wrong."""

    name: Literal["trouble"] = "trouble"
    fault: Literal["hold", "die", "kill-worker", "memory", "error"]
    at: int
    switch: str

    def strike(self):
        switch = Path(self.switch)
        if not switch.exists():
            return
        with switch.open("a") as log:
            print(os.getpid(), file=log)
        while self.fault == "hold" and switch.exists():
            time.sleep(0.02)
        if self.fault == "kill-worker":
            os.killpg(0, signal.SIGKILL)
        if self.fault == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        if self.fault == "memory":
            bytearray(2**60)
        if self.fault == "error":
            raise RuntimeError("the plug-in broke <b>here</b>")


def above(paths, level: float = 0.0):
    """The number of values above the level."""
    return (paths > level).sum(axis=1)


def _sample(sampler, paths, *, first=0, **keywords):
    if isinstance(sampler.process, Trouble) and first <= sampler.process.at < first + paths:
        sampler.process.strike()
    return _plain_sample(sampler, paths, first=first, **keywords)


if "worker" in sys.argv:
    _plain_sample, selfsim.Sampler.sample = selfsim.Sampler.sample, _sample
