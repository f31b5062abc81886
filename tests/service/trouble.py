"""Jobs that go wrong on cue, through the plug-in beside this file, and their undisturbed results."""

import io

import h5py
import numpy as np
import psutil

import selfsim
from tests.service.stacks import until

FBM, STEPS, PATHS, SEED = selfsim.FBM(hurst=0.7), 256, 2000, 7
KINDS = ("simulate", "test")


def submit(service, kind, process=FBM, **keywords):
    batch = {"process": process, "steps": STEPS, "paths": PATHS, "seed": SEED}
    if kind == "simulate":
        return service.client.simulate(**batch, **keywords)
    if kind == "measure":
        return service.client.measure(batch, ["max", "msd"], keep=True, **keywords)
    return service.client.test(batch, FBM, **keywords)


def result(service, job):
    """A job's result file, in memory."""
    response = service.http.get(f"/v1/jobs/{job.wait(120).id}/result.h5").raise_for_status()
    return h5py.File(io.BytesIO(response.content))


def assert_undisturbed(service, *jobs):
    paths = selfsim.simulate(FBM, STEPS, PATHS, seed=SEED)
    for job in jobs:
        with result(service, job) as file:
            if job.spec["kind"] == "simulate":
                np.testing.assert_array_equal(file["paths"], paths)
            elif job.spec["kind"] == "measure":
                np.testing.assert_array_equal(file["max"], paths.max(axis=1))
                np.testing.assert_allclose(file["msd_mean"], np.mean(paths**2, axis=0), rtol=1e-12)
            else:
                np.testing.assert_allclose(file["p_value"], selfsim.acvf_test(paths, FBM).p_value, rtol=1e-9)


class Troubles:
    """Each job goes wrong at its middle path until :meth:`end`."""

    def __init__(self, folder):
        self._folder, self._switches = folder, {}

    def submit(self, service, kind, fault, **keywords):
        switch = self._folder / f"switch{len(self._switches)}"
        switch.touch()
        process = {
            "name": "trouble",
            "hurst": FBM.hurst,
            "fault": fault,
            "at": PATHS // 2,
            "switch": str(switch),
        }
        job = submit(service, kind, process, **keywords)
        self._switches[job.id] = switch
        return job

    def hold(self, service, kinds=KINDS):
        """A job of each kind, once each has a shard in the hands of a worker."""
        jobs = [self.submit(service, kind, "hold") for kind in kinds]
        until(lambda: all(map(self.strikes, jobs)))
        return jobs

    def strikes(self, job):
        """The id of the process in each attempt at the job's middle shard."""
        return [int(line) for line in self._switches[job.id].read_text().split()]

    def holder(self, job):
        return psutil.Process(self.strikes(job)[-1])

    def end(self, *jobs):
        """For these jobs, or else for all."""
        for id in [job.id for job in jobs] or self._switches:
            self._switches[id].unlink(missing_ok=True)
