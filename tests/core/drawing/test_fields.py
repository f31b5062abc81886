"""Fields in the library, beyond the test of every pair: large grids, keywords, measures and refusals."""

import numpy as np
import pytest
from scipy import stats

import selfsim
from selfsim import FBM, FBField, FBSheet


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.75, 0.76, 0.999])
@pytest.mark.parametrize(("steps", "horizon"), [((150, 150), 1), ((200, 9), (7, 1)), ((12, 20, 16), 1)])
def test_the_embedding_is_exact_on_larger_grids(hurst, steps, horizon):
    assert selfsim.sampler(FBField(hurst), steps, horizon=horizon).accuracy.exact


@pytest.mark.parametrize("hurst", [0.98, 0.985, 0.99, 0.9999])
def test_a_nearly_flat_field_is_exact_whatever_the_shape_of_its_grid(hurst):
    assert selfsim.sampler(FBField(hurst), (64, 128), horizon=(1, 2)).accuracy.exact
    for length in np.linspace(1, 4, 31):
        assert selfsim.sampler(FBField(hurst), (12, 16), horizon=(1, length)).accuracy.exact


@pytest.mark.parametrize("steps", [(90, 70), (14, 12, 10)], ids=str)
def test_a_field_of_many_slabs_is_gaussian_and_alike_in_all_directions(steps):
    count, far = 300, np.array(steps)
    fields = selfsim.simulate(FBField(0.8), steps, count, seed=1, horizon=steps)
    for start, end in ((0 * far, far), (far - 1, far), (far // 2, far // 3), (far * (far < far[0]), far)):
        values = (fields[:, *end] - fields[:, *start]) / np.linalg.norm(end - start) ** 0.8
        assert stats.kstest(values, "norm").pvalue > 1e-6
        assert 1e-6 < stats.chi2(count).cdf(values @ values) < 1 - 1e-6


def test_components_sweeps_and_float32_are_those_of_single_fields():
    single = selfsim.simulate(FBSheet(0.7), (5, 3), 12, seed=2)
    vectors = selfsim.simulate(
        FBSheet(0.5), (5, 3), 2, seed=2, dim=3, vary={"hurst": [0.2, 0.7]}, dtype="float32"
    )
    assert vectors.shape == (4, 6, 4, 3)
    np.testing.assert_array_equal(np.moveaxis(vectors[2:], -1, 1).reshape(6, 6, 4), single[6:].astype("f4"))


def test_a_measure_sees_the_whole_field():
    fields = selfsim.simulate(FBField(0.4), (6, 4, 3), 5, seed=3)
    statistics = {"max": "max", "min": "min", "final": "final", "edge": lambda block: block[:, :, -1, 0]}
    result = selfsim.measure(FBField(0.4), (6, 4, 3), 5, seed=3, statistics=statistics, keep=True)
    expected = fields.max((1, 2, 3)), fields.min((1, 2, 3)), fields[:, -1, -1, -1], fields[:, :, -1, 0]
    for label, values in zip(statistics, expected, strict=True):
        np.testing.assert_array_equal(result[label].values, values)


def test_the_schema_of_a_value_for_each_axis_carries_its_range():
    one, several = FBSheet.model_json_schema()["properties"]["hurst"]["anyOf"]
    assert one == several["items"] == {"type": "number", "exclusiveMinimum": 0, "exclusiveMaximum": 1}


@pytest.mark.parametrize("process", [FBField(0.3), FBSheet(0.7)], ids=repr)
@pytest.mark.parametrize("steps", [(70, 8), (70, 4, 4)], ids=str)
def test_tests_and_estimators_refuse_fields(process, steps):
    fields = selfsim.simulate(process, steps, 2, seed=1)
    for call in (
        lambda: selfsim.estimate_hurst(fields),
        lambda: selfsim.acvf_test(fields, FBM(0.3)),
        lambda: selfsim.acvf_test(fields[0, :, -1].ravel(), process),
    ):
        with pytest.raises(ValueError, match=r"field.*take only series in time"):
            call()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: selfsim.simulate(FBField(0.3), 64),
            r"two or three whole numbers for a field, such as \(64, 64\)",
        ),
        (lambda: selfsim.simulate(FBField(0.3), (4, 0)), "steps must be from 1"),
        (lambda: selfsim.simulate(FBM(0.3), (4, 4)), "steps must be a whole number from 1"),
        (lambda: selfsim.simulate(FBField(0.3), (4, 4), horizon=(1, 2, 3)), "one for each of the 2 axes"),
        (
            lambda: selfsim.simulate(FBField(0.3), (4, 4), horizon=(1, 1e7)),
            "too short beside its longest side",
        ),
        (lambda: selfsim.simulate(FBField(0.3), (4, 4), grid="geometric"), "takes no grid='geometric'"),
        (lambda: selfsim.simulate(FBSheet((0.3, 0.4)), (4, 4, 4)), "hurst has 2 values, and steps has 3"),
        (lambda: FBSheet((0.3, 1.4)), "hurst must lie between 0 and 1, got 1.4"),
        (lambda: FBSheet([0.3]), "hurst must be one number, or one for each"),
        (
            lambda: selfsim.sampler(FBField(0.3), (4, 4)).times,
            "a field has no times; its coordinates are x, y",
        ),
        (lambda: selfsim.measure(FBField(0.3), (4, 4), statistics=["msd"]), "msd is for paths in time"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(ValueError, match=message):
        call()
