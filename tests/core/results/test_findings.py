"""A finding is data, which each interface words in its own terms."""

import json
import pickle

import numpy as np
import pytest

import selfsim
from selfsim.results.findings import Fatal
from tests.service.stacks import command, environment

PRICES = np.exp(selfsim.simulate(selfsim.BM(sigma=2), 2000, seed=3)[0])


def test_an_option_is_a_keyword_in_python_a_flag_in_the_command_and_data_in_json(tmp_path):
    with pytest.warns(UserWarning) as caught:
        selfsim.estimate_hurst(PRICES, data="path")
    assert str(caught[0].message).endswith("with log=True.") and caught[0].filename == __file__

    np.savetxt(file := tmp_path / "prices.txt", PRICES)
    done = command("estimate", file, "--as", "path", "--json", env=environment(tmp_path))
    assert done.stderr.partition("\n")[0].endswith("with --log.")
    finding = json.loads(done.stdout)["findings"][0]
    assert (finding["code"], finding["severity"]) == ("needs-log", "warning") and {"log": True} in finding[
        "parts"
    ]


def test_a_refusal_has_its_options_even_from_another_process():
    with pytest.raises(Fatal, match=r"pass data='path'.* pass data='noise'") as refusal:
        selfsim.estimate_hurst(selfsim.simulate(selfsim.FOU(0.1, 100), 2**13, seed=7))
    finding = pickle.loads(pickle.dumps(refusal.value)).finding
    assert (finding.code, finding.severity) == ("path-or-noise", "error")
    assert [part for part in finding.parts if not isinstance(part, str)] == [
        {"data": "path"},
        {"data": "noise"},
    ]
