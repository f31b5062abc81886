"""How jobs are cut into shards, and what a process keeps between them."""

import pytest

import selfsim
from selfsim_storage.settings import Settings
from selfsim_storage.specs import SimulateSpec
from selfsim_worker.kinds.samplers import sampler_for
from selfsim_worker.kinds.simulate import Simulate
from selfsim_worker.kinds.sources import Drawn
from selfsim_worker.planning import plan


def test_the_longest_job_has_a_bounded_number_of_shards():
    spec = SimulateSpec(process=selfsim.FBM(0.7), steps=2**14, paths=10**7, method="hosking", dtype="float32")
    assert plan(Simulate(spec), Settings(max_job_hours=10**5)).shards < 2**19


@pytest.mark.parametrize(("allowed", "is_kept"), [("4GiB", True), ("1", False)])
def test_a_sampler_outlasts_another_jobs_turn_if_memory_allows(monkeypatch, allowed, is_kept):
    monkeypatch.setenv("SELFSIM_MAX_MEMORY_BYTES", allowed)
    hurst = 0.6 if is_kept else 0.7
    one, other = (Drawn(SimulateSpec(process=selfsim.FBM(hurst), steps=steps)).chosen for steps in (8, 9))
    first = sampler_for(one)
    sampler_for(other)
    assert (sampler_for(one) is first) == is_kept
