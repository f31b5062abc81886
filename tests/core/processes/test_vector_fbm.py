"""Which vector fBms exist. Their covariance is checked with every Gaussian pair."""

import re

import numpy as np
import pytest

import selfsim
from selfsim import VectorFBM
from selfsim.specs.flags import Flag, value_of
from tests.core import definitions


def least_eigenvalue(**parameters):
    unchecked = VectorFBM.model_construct(**{"asymmetry": 0} | parameters)
    return np.linalg.eigvalsh(definitions.increment_covariance(unchecked, 100))[0]


@pytest.mark.parametrize(
    ("hurst", "asymmetry", "published"),
    [([0.1, 0.8], 0, 0.514), ([0.3, 0.7], 0, 0.852), ([0.3, 0.7], 0.4, None), ([0.2, 0.6], -1, None)],
)
def test_a_correlation_that_cannot_exist_is_refused_beside_the_largest_that_can(hurst, asymmetry, published):
    with pytest.raises(ValueError, match="largest correlation") as refusal:
        VectorFBM(hurst, -0.99, asymmetry)
    largest = float(re.search(r"is ([\d.]+), got -0.99", str(refusal.value))[1])
    assert published is None or largest == pytest.approx(published, abs=5e-4)
    assert selfsim.sampler(VectorFBM(hurst, largest, asymmetry), 1024).accuracy.exact
    assert least_eigenvalue(hurst=hurst, correlation=largest, asymmetry=asymmetry) > 0
    assert least_eigenvalue(hurst=hurst, correlation=1.1 * largest, asymmetry=asymmetry) < 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0.5] * 3, 1.8 * np.eye(3) - 0.8), "together at most 0.625 times"),
        (([0.3, 0.6], 0, 20), "largest asymmetry in size is 5.784"),
        (([0.3, 0.6], [[1, 0.2], [0.3, 1]]), "symmetric, with 1 on its diagonal"),
        (([0.3, 0.6], [[2, 0.2], [0.2, 2]]), "symmetric, with 1 on its diagonal"),
        (([0.3, 0.6], 0, [[0, 0.2], [0.2, 0]]), "antisymmetric"),
        (([0.5] * 3, 0.3), "3 by 3"),
        (([0.3, 0.6], [[1, 0.2], [1]]), "square matrix"),
        (([0.3, 0.6], np.nan), "square matrix"),
        ((0.3, 0), "from 2 to 32 values"),
        (([0.3, 1], 0), "hurst must be from"),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        VectorFBM(*arguments)


@pytest.mark.parametrize("text", ["[[1, 0.5], [0.5, 1]]", "1,0.5;0.5,1", "1 0.5 0.5 1", "[[1,.5],[.5,1]]"])
def test_a_matrix_can_be_typed(text):
    typed = value_of("correlation", [text], {}, Flag.of(VectorFBM.model_fields["correlation"]))
    assert VectorFBM([0.4, 0.5], typed).correlation == ((1, 0.5), (0.5, 1))


def test_its_components_have_names_and_are_never_pooled():
    process = VectorFBM([0.2, 0.8], 0.3)
    with pytest.raises(ValueError, match="msd needs a component, 0 for X0, 1 for X1"):
        selfsim.measure(process, 8, 2, statistics="msd")
    with pytest.raises(ValueError, match="the components differ"):
        selfsim.estimate_hurst(selfsim.simulate(process, 512, 4, seed=1))
