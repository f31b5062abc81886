"""Other platforms, and the settings that people have in their environment."""

import subprocess
import sys

import h5py
import pytest

from selfsim_client import Client
from tests.service.servers import Relay
from tests.service.stacks import command, environment

# As far as our own code can tell, this is Windows.
WITHOUT_POSIX = """
import asyncio, os, shutil, signal, subprocess, sys
sys.modules.update(fcntl=None, resource=None, pwd=None, grp=None)
del signal.SIGHUP, signal.SIGKILL
del os.pread, os.pwrite, os.fork, os.killpg, os.posix_fadvise, os.sched_getaffinity, os.O_DIRECTORY
from selfsim_cli.main import main
main()
"""


@pytest.mark.slow
def test_local_commands_and_the_client_need_no_posix(service, tmp_path):
    def run(line, env=environment(tmp_path)):  # noqa: B008
        arguments = [sys.executable, "-c", WITHOUT_POSIX, *line.split()]
        return subprocess.run(arguments, env=env, cwd=tmp_path, capture_output=True, text=True, check=False)

    simulate = "simulate fbm --hurst 0.7 --steps 64 --paths 10 --seed 1"
    for done in (
        run("--help"),
        run(f"{simulate} -o here.h5"),
        run("estimate here.h5"),
        run(f"{simulate} -o there.h5", service.env),
    ):
        assert done.returncode == 0, done.stderr
    with h5py.File(tmp_path / "here.h5") as here, h5py.File(tmp_path / "there.h5") as there:
        assert (here["paths"][:] == there["paths"][:]).all()
    for line in ("serve", f"{simulate} --embedded"):
        assert run(line).stderr.endswith("needs Linux or macOS; on Windows, use WSL\n")


def test_a_socks_proxy_is_used(service, batch, monkeypatch):
    def socks(client):
        for answer in (b"\5\0", b"\5\0\0\1" + bytes(6)):
            asked.append(client.recv(300))
            client.sendall(answer)

    with Relay(service.port) as relay:
        relay.greet, asked = socks, []
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{relay.port}")
        monkeypatch.setenv("SELFSIM_PRIVATE_NETWORK", "1")
        with Client("http://selfsim.invalid", service.token) as client:
            assert client.job(batch[0].id).state == "succeeded" and b"selfsim.invalid" in asked[1]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"ALL_PROXY": "socks4://me:hunter2@127.0.0.1:1"}, "must be http://, https://, socks5://"),
        ({"SSL_CERT_FILE": "nowhere.pem"}, "SSL_CERT_FILE or SSL_CERT_DIR cannot be used"),
        ({"SELFSIM_URL": "https://me:hunter2@selfsim.invalid"}, "must hold no user or password"),
        ({"SELFSIM_URL": "ftp://selfsim.invalid"}, "must start with http:// or https://"),
        ({"SELFSIM_URL": "http://selfsim.invalid"}, "the token would cross the network unencrypted"),
        ({"SELFSIM_URL": "selfsim.invalid:8000", "SELFSIM_PRIVATE_NETWORK": "0"}, "unencrypted"),
        ({"SELFSIM_PRIVATE_NETWORK": "perhaps"}, "must be 1 or 0"),
        ({"SELFSIM_TOKEN": "hunter2\nhunter2"}, "SELFSIM_TOKEN holds a line break"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_in_a_line_with_no_secret(tmp_path, variables, message):
    done = command(
        "jobs", env=environment(tmp_path, url="https://selfsim.invalid", token="hunter2") | variables
    )
    assert done.returncode == 2 and message in done.stderr and done.stderr.count("\n") == 1
    assert "hunter2" not in done.stderr


def test_a_line_end_after_the_token_is_no_part_of_it(service):
    done = command("jobs", env=service.env | {"SELFSIM_TOKEN": f"{service.token}\r\n"})
    assert done.returncode == 0 and service.token not in done.stderr
