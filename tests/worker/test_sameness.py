"""A job never holds values of two laws, and a repair never passes another result off as the earlier one."""

import json

import numpy as np
import pytest

import selfsim
from selfsim.analyses.measure.computation import Measure
from selfsim.specs.kinds import kind_of
from selfsim_storage.records import Outcome
from selfsim_storage.repair import verify
from selfsim_storage.settings import Settings
from selfsim_storage.store import Store
from selfsim_worker.jobs.sameness import is_as_before
from selfsim_worker.jobs.sources import recorded_spec, runner_of
from selfsim_worker.jobs.submission import submit

BATCH = {"process": {"name": "fbm", "hurst": 0.7}, "steps": 64, "paths": 40, "seed": 1}
MEASURE = {"kind": "measure", "source": {"simulate": BATCH}, "statistics": ["max", "final"]}
SPECS = {
    "paths": {"kind": "simulate", **BATCH},
    "float32": {"kind": "simulate", **BATCH, "dtype": "float32"},
    "one shard": {"kind": "simulate", **BATCH, "paths": 1},
    "totals alone": MEASURE,
    "kept values": MEASURE | {"keep": True},
}


class Finished:
    def __init__(self, folder, spec):
        self.store = Store.create(Settings(data=folder, shard_bytes=256))
        self.job = submit(self.store, kind_of(spec).spec(**spec))
        list(self.runner().run_here(1))

    def runner(self):
        return runner_of(self.store, self.job, recorded_spec(self.job))

    def lose_a_shard(self):
        self.job.drop_shard(0)
        assert verify(self.job) and self.job.is_open()

    def forget_the_witness(self):
        """As in a job of an earlier release."""
        path = self.job.folder / "setup.json"
        path.write_text(json.dumps(json.loads(path.read_text()) | {"witness": []}))


def scale_paths(monkeypatch, factor):
    def sample(*arguments, out, **keywords):
        plain(*arguments, out=out, **keywords)
        return np.multiply(out, factor, out=out)

    plain = selfsim.Sampler.sample
    monkeypatch.setattr(selfsim.Sampler, "sample", sample)


@pytest.mark.parametrize("name", SPECS)
def test_a_sampler_that_has_changed_does_not_fit_and_one_that_rounds_otherwise_does(
    tmp_path, monkeypatch, name
):
    made = Finished(tmp_path, SPECS[name])
    made.lose_a_shard()
    with monkeypatch.context() as patch:
        scale_paths(patch, 1.0001)
        assert not made.runner().fits(0, is_repair=True) and not made.runner().fits(0, is_repair=False)
    scale_paths(monkeypatch, 1 + 1e-11)
    runner = made.runner()
    assert runner.fits(0, is_repair=True)
    runner.make_shard(0)
    assert runner.finish() and made.job.status().state == "succeeded"


@pytest.mark.parametrize("name", ["paths", "kept values"])
def test_with_no_witness_a_stored_shard_tells(tmp_path, monkeypatch, name):
    made = Finished(tmp_path, SPECS[name])
    made.forget_the_witness()
    made.lose_a_shard()
    assert made.runner().fits(0, is_repair=True)
    scale_paths(monkeypatch, 1.0001)
    assert not made.runner().fits(0, is_repair=True)


def test_an_unfinished_job_of_another_release_is_held_to_its_stored_shards(tmp_path, monkeypatch):
    made = Finished(tmp_path, SPECS["paths"])
    made.forget_the_witness()
    made.lose_a_shard()
    (made.job.folder / "succeeded.json").unlink()
    monkeypatch.setattr(selfsim, "__version__", "9.9")
    assert made.runner().fits(0, is_repair=False)
    scale_paths(monkeypatch, 1.0001)
    assert not made.runner().fits(0, is_repair=False)


def test_an_analysis_that_has_changed_does_not_fit(tmp_path, monkeypatch):
    made, plain = Finished(tmp_path, SPECS["kept values"]), Measure.compute
    made.lose_a_shard()
    monkeypatch.setattr(
        Measure,
        "compute",
        lambda self, shared, run: plain(
            self, shared, run._replace(folded={label: 2 * each for label, each in run.folded.items()})
        ),
    )
    assert not made.runner().fits(0, is_repair=True)


@pytest.mark.parametrize("name", ["one shard", "totals alone"])
def test_with_nothing_to_tell_beforehand_another_result_fails_the_job(tmp_path, monkeypatch, name):
    made = Finished(tmp_path, SPECS[name])
    made.forget_the_witness()
    made.lose_a_shard()
    scale_paths(monkeypatch, 1.0001)
    list(made.runner().run_here(1))
    assert "is not the earlier one" in made.job.status().error and made.job.earlier_success()


@pytest.mark.parametrize(
    ("changes", "is_same"),
    [
        ({"each": [{"name": "a", "p_value": 0.2}]}, False),
        ({"stderr": [None, None]}, True),
        ({"stderr": [1, 3]}, False),
    ],
)
def test_each_series_figures_are_compared_and_those_no_longer_given_are_not(tmp_path, changes, is_same):
    summary = {"each": [{"name": "a", "p_value": 0.4}], "stderr": [1, 2]}
    job, earlier = Finished(tmp_path, SPECS["one shard"]).job, Outcome(state="succeeded", summary=summary)
    assert is_as_before(job, earlier, summary | changes, {}) == is_same
