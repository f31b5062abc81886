"""Transforms pass through every kind of job, the command and the form, and files keep them."""

import json

import numpy as np
import pytest

import selfsim
from selfsim_client.errors import BadRequest
from tests.service.trouble import result

THEN = [
    {"name": "sde", "drift": "-k*x**3", "low": -1},
    {"name": "map", "value": "2*x"},
    {"name": "average", "over": 2},
    {"name": "noise"},
    {"name": "reflect", "high": 1},
    {"name": "thin", "every": 3},
]
BATCH = {"process": selfsim.FBM(0.6), "steps": 1024, "paths": 151, "seed": 4, "horizon": 2, "then": THEN}
BATCH |= {"vary": {"k": [0.5, 1], "noise.sd": [0, 0.01]}}
TIMES = np.arange(171) * 6 / 512
EXPLOSIVE = {"process": selfsim.BM(), "steps": 2000, "paths": 60, "seed": 1, "horizon": 2}
EXPLOSIVE |= {"then": [{"name": "sde", "drift": "x**2"}]}


@pytest.fixture(scope="module")
def stored(service):
    return service.client.simulate(**BATCH).wait(), selfsim.simulate(**BATCH)


def test_shards_give_the_librarys_paths_and_the_file_records_how(service, stored):
    job, paths = stored
    np.testing.assert_allclose(job.times, TIMES)
    with result(service, job) as file:
        np.testing.assert_array_equal(file["paths"], paths)
        np.testing.assert_allclose(file["time"], TIMES)
        np.testing.assert_array_equal(file["noise.sd"], np.repeat([0, 0.01], 151))
        spec, accuracy = (json.loads(file.attrs[name]) for name in ("spec", "accuracy"))
    assert not accuracy["exact"] and "halving the steps" in accuracy["note"]
    np.testing.assert_array_equal(service.client.submit(spec).wait().paths[:], paths)


@pytest.mark.parametrize("route", ["simulation", "job", "file"])
def test_a_measure_sees_the_transformed_paths_on_their_own_times(service, stored, tmp_path, route):
    job, paths = stored
    source = {"simulation": BATCH, "job": job}.get(route) or service.client.upload(
        job.download(tmp_path / "a.h5")
    )
    asked = {
        "twice": {"name": "formula", "value": "2*area + k"},
        "area": "area",
        "density": {"name": "density", "bins": [-9, 0, 1]},
    }
    figures = service.client.measure(source, asked).wait().summary["statistics"]
    paths = paths.reshape(2, 151, -1)
    np.testing.assert_allclose(
        figures["twice"]["mean"], 2 * np.trapezoid(paths, TIMES).mean(axis=1) + [0.5, 1]
    )
    np.testing.assert_allclose(
        np.array(figures["density"]["mean"])[:, 1], (paths[..., 1:] >= 0).mean(axis=(1, 2))
    )


def test_a_thinned_path_is_tested_on_its_own_grid(service):
    batch = {"process": selfsim.FBM(0.3), "steps": 1003, "paths": 50, "seed": 1}
    batch |= {"then": [{"name": "thin", "every": 10}]}
    null = selfsim.FBM(0.3, sigma=1)
    expected = selfsim.acvf_test(selfsim.simulate(**batch), null, horizon=1000 / 1003)
    for source in (batch, service.client.simulate(**batch)):
        with result(service, service.client.test(source, null)) as file:
            np.testing.assert_allclose(file["p_value"], expected.p_value, rtol=1e-6)


def test_an_estimate_does_not_take_a_reshaped_path_on_trust(service):
    batch = {"process": selfsim.BM(), "steps": 2000, "paths": 4, "seed": 1}
    prices = batch | {"then": [{"name": "map", "value": "exp(2*x)"}]}
    for source in (prices, service.client.simulate(**prices)):
        job = service.client.estimate(source, method="whittle")
        assert "log=True" in " ".join(job.wait().summary["warnings"])


@pytest.mark.filterwarnings("ignore:.*blew up")
@pytest.mark.slow
def test_every_kind_of_job_counts_the_paths_that_blow_up(service, tmp_path):
    lost = np.flatnonzero(np.isnan(selfsim.simulate(**EXPLOSIVE)[:, -1]))
    client, drawn = service.client, service.client.simulate(**EXPLOSIVE)
    jobs = [drawn, client.measure(EXPLOSIVE, ["max"]), client.measure(drawn, ["max"])]
    jobs.append(client.measure(client.upload(drawn.download(tmp_path / "a.h5")), ["max"]))
    for job in [*jobs, client.estimate(drawn, method="whittle"), client.test(EXPLOSIVE, selfsim.BM())]:
        (finding,) = (each for each in job.wait().summary["findings"] if each["code"] == "blow-up")
        assert list(finding["figures"].values()) == [len(lost)] and f" {lost[0]}, " in finding["parts"][0]
    assert jobs[2].summary["statistics"]["max"]["count"] == 60 - len(lost)
    assert drawn.times[-1] == 2


@pytest.mark.parametrize(
    ("then", "words"),
    [
        ({"name": "map", "value": "x + y"}, "'y' has no value, at character 5"),
        ({"name": "sde", "drift": "x^2"}, "drift: .* at character 2"),
        ({"name": "sde", "drift": "-500*x"}, "halving the steps"),
        (np.abs, "code never travels"),
    ],
)
def test_a_mistake_is_refused_at_submission(service, then, words):
    with pytest.raises(BadRequest, match=words):
        service.client.simulate(selfsim.BM(), 64, then=[then])


def test_a_plug_in_transforms_paths(service):
    paths = selfsim.simulate(selfsim.BM(), 100, 4, seed=1)
    job = service.client.simulate(selfsim.BM(), 100, 4, seed=1, then=[{"name": "drawdown", "scale": 2}])
    np.testing.assert_array_equal(job.wait().paths[:], 2 * (np.maximum.accumulate(paths, axis=1) - paths))
    assert job.times[-1] == 1  # though this process lacks the plug-in


def test_the_command_takes_formulas_with_commas_and_varies_a_statistic(service, tmp_path):
    flags = ["--then", "map:value=where(x==0, 0, max(x,k))", "--then", "reflect:high=2, wall=stop"]
    flags += ["--vary", "k=-1,0", "--vary", "first-passage.level=0.5,1", "--statistic", "first-passage"]
    flags += ["--statistic", "density:bins=-1:2:0.5,after=0.5", "--plot", str(tmp_path / "a.png")]
    done = service.run("measure", "bm", "--steps", "128", "--paths", "50", "--seed", "1", "--json", *flags)
    then = [
        {"name": "map", "value": "where(x==0, 0, max(x,k))"},
        {"name": "reflect", "high": 2, "wall": "stop"},
    ]
    asked = ["first-passage", {"name": "density", "bins": np.arange(-1, 2.1, 0.5), "after": 0.5}]
    vary = {"k": [-1, 0], "first-passage.level": [0.5, 1]}
    for label, figures in selfsim.measure(
        selfsim.BM(), 128, 50, seed=1, then=then, vary=vary, statistics=asked
    ).items():
        np.testing.assert_allclose(json.loads(done.stdout)["statistics"][label]["mean"], figures.mean)
