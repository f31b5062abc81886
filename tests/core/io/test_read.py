"""``selfsim.read``, and how the command shows the options that its messages name."""

import numpy as np
import pytest

import selfsim
from selfsim_cli.keywords import as_flags
from tests.service.stacks import command, environment


@pytest.fixture
def table(tmp_path):
    (noise,) = selfsim.simulate(selfsim.FGN(0.8), 300, seed=1)
    rows = "".join(f"{k};{value:.17f};{k % 7}\n" for k, value in enumerate(noise)).replace(".", ",")
    (tmp_path / "flows.csv").write_text("day;flow;gauge\n" + rows)
    return tmp_path / "flows.csv", noise


def test_estimators_and_the_test_take_what_is_read_as_it_is(table):
    path, noise = table
    data = selfsim.read(path, column="flow")
    np.testing.assert_allclose(data.values, noise, atol=1e-16)
    assert selfsim.estimate_hurst(data).hurst == pytest.approx(selfsim.estimate_hurst(noise).hurst)
    null = selfsim.FGN(0.8)
    assert selfsim.acvf_test(data, null).p_value == pytest.approx(selfsim.acvf_test(noise, null).p_value)


def test_a_message_names_a_keyword_in_python_and_a_flag_in_the_command(table):
    with pytest.raises(ValueError, match="column=") as refusal:
        selfsim.read(table[0])
    assert "--" not in str(refusal.value)
    assert "--column" in as_flags(str(refusal.value)) and "column=" not in as_flags(str(refusal.value))


def test_a_files_own_words_are_not_taken_for_options():
    assert (
        as_flags("'column=3' is no number; try decimal='comma'")
        == "'column=3' is no number; try --decimal comma"
    )


@pytest.mark.parametrize(
    ("path", "options", "message"),
    [
        ("nowhere.csv", {}, "nowhere.csv"),
        ([1, 2], {}, "a file's path"),
        ("a.csv", {"colum": 1}, "'colum' is not known"),
    ],
)
def test_a_mistake_is_a_value_error(path, options, message):
    with pytest.raises(ValueError, match=message):
        selfsim.read(path, **options)


def test_what_is_read_has_the_times_that_the_command_gives_it(tmp_path):
    def written(name, flags):
        line = f"simulate fbm --hurst 0.7 --steps 64 --paths 3 --seed 1 -o {name} {flags}"
        assert command(*line.split(), env=environment(tmp_path), cwd=tmp_path).returncode == 0
        return selfsim.read(tmp_path / name)

    null, ours = selfsim.FBM(0.7), written("ours.h5", "--horizon 7")
    np.save(tmp_path / "plain.npy", 4.7 * ours.values)
    for data, horizon in ((ours, 7), (selfsim.read(tmp_path / "plain.npy"), 64)):
        np.testing.assert_array_equal(
            selfsim.acvf_test(data, null).p_value,
            selfsim.acvf_test(data.values, null, horizon=horizon).p_value,
        )
    uneven = written("uneven.h5", "--grid geometric")
    for analyse in (selfsim.estimate_hurst, lambda data: selfsim.acvf_test(data, null)):
        with pytest.raises(ValueError, match="need a uniform grid"):
            analyse(uneven)
