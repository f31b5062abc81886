"""A plug-in with the paths of fBm, which makes a worker go wrong at a chosen path while a file exists.

Variables that start with TROUBLE_ bring other faults to any part.
"""

import errno
import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Literal

import numpy as np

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


def _methods_of(source, rows):
    """Streams and searches draw no sample."""
    if isinstance(source.process, Trouble) and source.process.at - source.first in rows:
        source.process.strike()
    return _plain_methods_of(source, rows)


if "worker" in sys.argv:
    from selfsim.drawing.simulated import SimulatedPaths

    _plain_methods_of, SimulatedPaths.methods_of = SimulatedPaths.methods_of, _methods_of
    _plain_sample, selfsim.Sampler.sample = selfsim.Sampler.sample, _sample


def _fail_on_cue(name, part):
    """While the switch links to the name of an error, or "stall", that is what a method of ``Path`` gives."""
    plain = getattr(Path, name)

    def method(path, *arguments, **keywords):
        while part in str(path) and os.path.lexists(switch := os.environ["TROUBLE_DISK"]):
            with suppress(FileNotFoundError):
                if (fault := str(Path(switch).readlink())) != "stall" and name == "open":
                    raise OSError(getattr(errno, fault), fault)
                if fault != "stall":
                    break
            time.sleep(0.02)
        return plain(path, *arguments, **keywords)

    setattr(Path, name, method)


if "TROUBLE_DISK" in os.environ:
    _fail_on_cue("open", "shards")
    _fail_on_cue("stat", "outcome.json")
    _fail_on_cue("stat", "selfsim.json")
if "TROUBLE_SPAWN" in os.environ:
    import billiard

    billiard.set_start_method("spawn", force=True)
if "TROUBLE_BEFORE_TASK" in os.environ:
    from celery.signals import task_prerun

    task_prerun.connect(lambda **_: os._exit(1), weak=False)


def drawdown(paths, scale: float = 1):
    """How far a path lies below its highest value so far."""
    return scale * (np.maximum.accumulate(paths, axis=1) - paths)
