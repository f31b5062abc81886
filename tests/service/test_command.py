"""The `selfsim` command, with a service and without."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest

import selfsim
from tests.service.stacks import SELFSIM, command, environment, program, until

SAMPLES = Path(__file__).with_name("samples")
FBM = ("simulate", "fbm", "--hurst", 0.7, "--steps", 64, "--paths", 100, "--seed", 42)


@pytest.fixture
def alone(tmp_path):
    """Run the command in an empty folder, where it finds no service and no installed broker."""
    (tmp_path / "here").mkdir()
    env = environment(tmp_path) | {"PATH": str(tmp_path / "here")}
    return lambda *arguments, run=command: run(*arguments, env=env, cwd=tmp_path / "here")


@pytest.mark.parametrize("flags", [(), ("--embedded",)])
def test_simulate_needs_no_service_and_leaves_nothing_but_its_files(alone, tmp_path, flags):
    done = alone(*FBM, *flags, "-o", "paths.h5", "--plot", "paths.png", run=program)
    assert done.returncode == 0, done.stderr
    assert sorted(path.name for path in (tmp_path / "here").iterdir()) == ["paths.h5", "paths.png"]
    with h5py.File(tmp_path / "here" / "paths.h5") as file:
        np.testing.assert_array_equal(
            file["paths"], selfsim.simulate(selfsim.FBM(hurst=0.7), 64, 100, seed=42)
        )
    assert not [each for each in psutil.process_iter(["cwd"]) if str(tmp_path) in (each.info["cwd"] or "")]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("simulate", "fBm", "--hurst", 1.2, "--steps", 8), "hurst must lie between 0 and 1, got 1.2"),
        (("simulate", "fbm", "--hurst", "high", "--steps", 8), "hurst must be a number between 0 and 1"),
        (
            ("simulate", "fbm", "--hurst", 0.5, "--steps", -3),
            "steps must be from 1 to 1,099,511,627,776, got -3",
        ),
        (("simulate", "fgn", "--hurst", 0.5, "--steps", 8, "--horizon", 2), "takes no horizon"),
        (("simulate", "fmb"), "must be one of bm, fbm"),
        ((*FBM, "-o", "nowhere/paths.h5"), "folder nowhere does not exist"),
        ((*FBM, "-o", "paths.xlsx"), "end its name in .h5, .csv, .npy or .parquet"),
        ((*FBM, "--plot", "paths.jpg"), "end its name in .png, .svg or .pdf"),
        (("simualte", "fbm"), "did you mean simulate?"),
        (("estimate", "mine.h5", "-o", "mine.h5", "--overwrite"), "is the input"),
        (("estimate", "missing.csv"), "neither a file nor a job"),
        (("estimate", SAMPLES / "gap.csv"), "122"),
        (("measure", "fmb", "--hurst", 0.5), "nor one of the processes bm, fbm"),
        (("measure", *FBM[1:], "--statistic", "top"), "there is no statistic 'top'"),
        (("test", *FBM[1:], "--null", "fbm"), "--source-hurst is required"),
        ((*FBM, "--hurst", 0.9), "use --vary hurst=0.7,0.9"),
        ((*FBM, "--vary", "hurst=0.1:0.9:0.3"), "steps that lead from FIRST to LAST"),
        ((*FBM, "--local", "--detach"), "--detach needs the running service"),
        (("jobs",), "no service is running"),
    ],
)
def test_a_mistake_gets_one_line(alone, arguments, message):
    done = alone(*arguments)
    assert done.returncode and not done.stdout
    assert message in done.stderr and done.stderr.count("\n") == 1


def test_a_file_is_analysed_with_no_service(alone, tmp_path):
    done = alone(
        "estimate",
        SAMPLES / "german-excel.csv",
        "--as",
        "noise",
        "--method",
        "mle",
        "--json",
        "-o",
        "h.h5",
        "--plot",
        "h.png",
    )
    figures = json.loads(done.stdout)
    assert (round(figures["hurst"], 4), figures["points"]) == (0.6935, 300)
    with h5py.File(tmp_path / "here" / "h.h5") as file:
        assert file["stderr"][0] == figures["stderr"]
    assert "taken as a path" in alone("estimate", SAMPLES / "as-path.csv").stdout


@pytest.mark.parametrize(("flags", "scale"), [((), "unknown"), (("--sigma", 3), "known")])
def test_a_files_test_takes_unit_steps_and_an_unknown_scale_unless_sigma_is_given(
    alone, tmp_path, flags, scale
):
    process = selfsim.FBM(hurst=0.3, sigma=3)
    (path,) = selfsim.simulate(process, 200, horizon=200, seed=1)
    np.savetxt(tmp_path / "path.txt", path)
    figures = json.loads(
        alone("test", tmp_path / "path.txt", "--null", "fbm", "--hurst", 0.3, "--json", *flags).stdout
    )
    assert figures["p_value"] == pytest.approx(
        selfsim.acvf_test(path, process, horizon=200, scale=scale).p_value
    )


@pytest.mark.parametrize(
    "line",
    [
        "measure fbm --vary hurst=0.1:0.5:0.2 --steps 64 --paths 1e3 --seed 1 --statistic top=max "
        "--statistic time-msd:lags=1,4 --statistic first-passage:level=1,lower=-1",
        "estimate fbm --vary hurst=uniform:0.2:0.8:20 --dim 2 --steps 128 --seed 1 --method dfa",
        "test fbm --source-hurst 0.6 --steps 64 --paths 100 --seed 1 --null fbm --hurst 0.7",
        "estimate constant.txt",
    ],
    ids=lambda line: "-".join(line.split()[:2]),
)
def test_results_messages_and_statuses_are_the_same_with_a_service_and_without(service, tmp_path, line):
    (tmp_path / "constant.txt").write_text("3.5\n" * 100)
    there, here = (service.run(*line.split(), *flags, cwd=tmp_path) for flags in ((), ("--local",)))
    assert there.returncode == here.returncode == (2 if "constant" in line else 0), there.stderr
    assert there.stderr == here.stderr and there.stdout.partition("\n")[2] == here.stdout


def test_a_decimal_comma_in_a_list_is_refused(alone):
    farima = ("simulate", "farima", "--d", 0.2, "--steps", 8, "--ma")
    refused = alone(*farima, "0,5")
    assert refused.returncode == 2 and "--ma 0,5 may have a decimal comma" in refused.stderr
    done = alone(*farima, "0.0,0.5", "--json")
    assert json.loads(done.stdout)["spec"]["process"]["ma"] == [0, 0.5] and "warning" not in done.stderr


def test_ctrl_c_with_no_service_says_that_the_work_is_gone(tmp_path):
    line = [
        *SELFSIM,
        "simulate",
        "fbm",
        "--hurst",
        "0.7",
        "--steps",
        "8192",
        "--paths",
        "2e4",
        "--method",
        "hosking",
    ]
    with subprocess.Popen(
        line, env=environment(tmp_path), cwd=tmp_path, stderr=subprocess.PIPE, text=True
    ) as process:
        until(lambda: list(tmp_path.glob(".selfsim-*/jobs/*/setup.json")))
        process.send_signal(signal.SIGINT)
        assert "the work so far is discarded" in process.stderr.read()
    assert process.returncode == 130 and not list(tmp_path.iterdir())


def test_a_job_is_detached_watched_fetched_and_deleted(service, tmp_path):
    id = service.run(*FBM, "--detach", "--label", "red\x1b[31m").stdout.strip()
    assert service.run("fetch", id, "-o", tmp_path / "paths.h5").returncode == 0
    assert json.loads(service.run("status", id, "--json").stdout)["state"] == "succeeded"
    assert "red\\x1b[31m" in service.run("jobs").stdout
    assert "of 100 paths pass" in service.run("test", id, "--null", "fbm", "--hurst", 0.7).stdout
    assert service.run("verify", tmp_path / "paths.h5").returncode == 0
    with (tmp_path / "paths.h5").open("ab") as file:
        file.write(b"the tail of another download")
    assert "bytes after its end" in service.run("verify", tmp_path / "paths.h5").stdout
    assert service.run("delete", id).returncode == 0
    assert "there is no job" in service.run("status", id).stderr


def test_an_existing_file_is_replaced_only_when_asked(service, tmp_path):
    (target := tmp_path / "paths.h5").write_text("precious")
    assert "--overwrite" in service.run(*FBM, "-o", target).stderr and target.read_text() == "precious"
    assert service.run(*FBM, "-o", target, "--overwrite").returncode == 0 and h5py.is_hdf5(target)


def test_a_terminal_gets_a_progress_bar(service):
    done = command(*FBM, env=service.env | {"FORCE_COLOR": "1", "TERM": "xterm", "COLUMNS": "80"})
    assert "100 of 100 paths" in done.stderr and "0:00:00" in done.stderr


def test_the_command_warns_of_approximate_paths(service):
    assert "warning: the paths are approximate" in service.run(*FBM, "--method", "lamperti-floor").stderr


def test_hurst_values_come_from_a_list_or_a_file(service, tmp_path):
    (tmp_path / "hurst.txt").write_text("0.3\n0.5\n0.4\n")
    for value in ("0.3,0.5,0.4", tmp_path / "hurst.txt"):
        done = service.run("simulate", "mbm", "--hurst", value, "--steps", 8, "--detach", "--json")
        assert json.loads(done.stdout)["spec"]["process"]["hurst"] == [0.3, 0.5, 0.4]


@pytest.mark.parametrize(
    "statement",
    [
        "import selfsim_client",
        "import selfsim_worker.jobs.reader_process",
        "from selfsim_cli.main import selfsim; selfsim.main(['--help'], standalone_mode=False)",
    ],
)
def test_help_the_client_and_the_reader_of_an_upload_load_nothing_heavy(statement):
    check = "import sys; assert not {'numba', 'celery', 'matplotlib', 'scipy'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", f"{statement}; {check}"], check=False).returncode == 0


def test_help_loads_no_process():
    line = "from selfsim_cli.main import selfsim; selfsim.main(['--help'], standalone_mode=False)"
    check = "import sys; assert not {'numpy', 'pydantic'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", f"{line}; {check}"], check=False).returncode == 0
