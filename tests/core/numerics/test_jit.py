"""Compiled code is kept on disk, but never used once it is out of date."""

import os
import shutil
import subprocess
import sys

import pytest

import selfsim

HELPER = """
from selfsim.numerics.jit import inlined

@inlined
def factor():
    return {}
"""
KERNEL = """
from selfsim.numerics.helper import factor
from selfsim.numerics.jit import compiled

@compiled
def scaled(x):
    return factor() * x
"""
SCRIPT = "from selfsim.numerics.kernel import scaled; print(scaled(7), len(scaled.stats.cache_hits))"


@pytest.mark.slow
def test_a_kernel_is_compiled_again_for_a_changed_helper_or_another_cpu(tmp_path):
    numerics = (
        shutil.copytree(selfsim.__path__[0], tmp_path / "selfsim", ignore=shutil.ignore_patterns("*.nb?"))
        / "numerics"
    )
    (numerics / "kernel.py").write_text(KERNEL)

    def value_and_hits(factor, **settings):
        (numerics / "helper.py").write_text(HELPER.format(factor))
        env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels"), **settings}
        return subprocess.check_output(
            [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=env, text=True
        ).strip()

    assert value_and_hits(2) == "14 0"
    assert value_and_hits(2, NUMBA_CPU_NAME="generic") == "14 0"
    assert value_and_hits(2) == "14 1"
    assert value_and_hits(30) == "210 0"
