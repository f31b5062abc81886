"""The docs' way of adding machines, on three hosts behind TLS: by hand, and by Slurm."""

import json
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest

from tests.service import every_kind
from tests.service.hosts import hosts
from tests.service.stacks import SELFSIM, Served, is_alive, kill, until

pytestmark = pytest.mark.slow

PAGE = (Path(__file__).parents[2] / "docs/deploying.md").read_text()
SETTINGS = {"shard_bytes": 2**18}
SLURM = [
    shutil.which(name, path="/usr/sbin:/usr/bin") for name in ("slurmctld", "slurmd", "sbatch", "scontrol")
]


class Cluster(Served):
    """The service is on the first host, and has no worker of its own."""

    def __init__(self, folder, machines):
        self.home, self.machines = folder / "home", machines
        self.home.mkdir()
        making = re.search(r"^openssl .*?key\.pem", PAGE, re.MULTILINE | re.DOTALL)[0]
        subprocess.run(
            making.replace("DNS:lab.example.org", "IP:10.0.0.1"), shell=True, cwd=self.home, check=True
        )
        tls = (
            "--certificate",
            self.home / "cert.pem",
            "--key",
            (self.home / "key.pem").rename(folder / "key.pem"),
        )
        super().__init__(folder, 0, machines[0], ("--host", "10.0.0.1", *tls), **SETTINGS)
        self.url = f"https://10.0.0.1:{self.port}"
        self.env = {name: value for name, value in self.env.items() if not name.lower().endswith("_proxy")}
        self.env |= {"SELFSIM_URL": self.url, "SSL_CERT_FILE": str(self.home / "cert.pem")}

    def on(self, machine, *line, **env):
        line = [*self.machines[machine], *map(str, line)]
        done = subprocess.run(line, env=self.env | env, cwd=self.home, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.strip()

    def without_the_disk(self, machine):
        """`ip netns exec` gives each command mounts of its own."""
        return (*self.machines[machine], "sh", "-c", f'mount -t tmpfs none "{self.data}" && exec "$@"', "-")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    with hosts(3) as machines, Cluster(tmp_path_factory.mktemp("cluster"), machines) as running:
        running.worker_token = running.on(0, *SELFSIM, "token", "add", "cluster", "--role", "worker")
        yield running


def content(path):
    """All of a result file but the id of its source job."""
    with h5py.File(path) as file:
        attributes = {
            name: re.sub(r"\b[0-9a-f]{16}\b(?<!\.\d{16})", "ID", str(each))
            for name, each in file.attrs.items()
        }
        return attributes, {name: np.asarray(file[name]).tobytes() for name in file}


def test_every_kind_of_job_gives_the_files_of_one_machine(cluster, tmp_path):
    assert f"selfsim worker --url {cluster.url}\n" in cluster.log()
    workers = [
        cluster.join(f"worker {k}", cluster.worker_token, prefix=cluster.without_the_disk(k)) for k in (1, 2)
    ]
    until(lambda: cluster.log().count("worker of 1 processes") == 2)
    assert not any(Path(f"/proc/{each.pid}/root{cluster.data}/selfsim.json").exists() for each in workers)

    for name in ("joined", "alone", "service"):
        (tmp_path / name).mkdir()
    token = cluster.on(0, *SELFSIM, "token", "add", "ada")
    cluster.on(2, sys.executable, every_kind.__file__, tmp_path / "joined", SELFSIM_TOKEN=token)
    with Served(tmp_path / "service", **SETTINGS) as alone:
        every_kind.main(alone.client, tmp_path / "alone")
    files = sorted((tmp_path / "alone").iterdir())
    assert len(files) == 13
    for file in files:
        other = tmp_path / "joined" / file.name
        assert content(other) == content(file), file.name
        assert other.read_bytes() == file.read_bytes() or re.search("job|upload", file.name)

    address = cluster.flower_url.replace("//", f"//anyone:{cluster.token}@")
    flower = f"import httpx; print(httpx.get('{address}/api/tasks').text)"
    tasks = json.loads(cluster.on(0, sys.executable, "-c", flower)).values()
    assert len({task["worker"] for task in tasks if task["state"] == "SUCCESS"}) == 2
    listeners = [cluster.on(k, "ss", "-Hltn").splitlines() for k in range(3)]
    beyond = [[line.split()[3] for line in lines if "127.0.0.1:" not in line] for lines in listeners]
    assert beyond == [[f"10.0.0.1:{cluster.port}"], [], []]
    for worker in workers:
        worker.terminate()
    assert [worker.wait(60) for worker in workers] == [0, 0]


def start_slurm(cluster, folder):
    """A cluster of one node, on the second host. Gives the variables that its commands need."""
    name, env = socket.gethostname().partition(".")[0], {"SLURM_CONF": str(folder / "slurm.conf")}
    lines = [
        *("ClusterName=test", f"SlurmctldHost={name}(10.0.0.2)", "SlurmUser=root", "AuthType=auth/none"),
        *(
            "CredType=cred/none",
            "ProctrackType=proctrack/linuxproc",
            "TaskPlugin=task/none",
            "MpiDefault=none",
        ),
        *(
            f"{key}={folder}/{key}"
            for key in ("StateSaveLocation", "SlurmdSpoolDir", "SlurmctldPidFile", "SlurmdPidFile")
        ),
        *(
            "MailProg=/bin/true",
            f"NodeName={name} NodeAddr=10.0.0.2 CPUs=1",
            "PartitionName=all Nodes=ALL Default=YES",
        ),
    ]
    (folder / "slurm.conf").write_text("\n".join(lines) + "\n")
    (folder / "cgroup.conf").write_text(
        "CgroupPlugin=cgroup/v1\n"
    )  # Unlike v2, it touches none unless asked.
    (folder / "SlurmdSpoolDir").mkdir()
    daemons = [cluster.launch(each, *cluster.without_the_disk(1), each, "-D", **env) for each in SLURM[:2]]
    until(
        lambda: (
            not all(map(is_alive, daemons))
            or "State=IDLE" in cluster.on(1, "sh", "-c", "scontrol show node; true", **env)
        )
    )
    if not all(map(is_alive, daemons)):
        kill(*daemons)
        pytest.skip(f"Slurm does not start here: {cluster.log()[-300:]}")
    return env


@pytest.mark.skipif(not all(SLURM), reason="Slurm is not installed")
def test_the_slurm_script_does_the_waiting_work_and_ends(cluster, tmp_path):
    script = re.search(r"```bash\n(.*?)```", PAGE, re.DOTALL)[1].replace(
        "https://lab.example.org:8000", cluster.url
    )
    (cluster.home / "workers.sh").write_text(re.sub(r"--idle-exit \d+", "--idle-exit 3", script))
    (cluster.home / "worker-token").write_text(f"{cluster.worker_token}\n")
    env = start_slurm(cluster, tmp_path) | {"PATH": f"{Path(sys.executable).parent}:{cluster.env['PATH']}"}
    id = cluster.on(0, *SELFSIM, "simulate", "bm", "--steps", 256, "--paths", 1000, "--detach")

    batch = cluster.on(1, "sbatch", "--parsable", "--array=1", "--cpus-per-task=1", "workers.sh", **env)
    state = until(
        lambda: re.search(
            r"JobState=(?!PENDING|RUNNING|COMPLETING)(\w+)",
            cluster.on(1, "scontrol", "show", "job", batch, **env),
        )
    )
    (output,) = cluster.home.glob("slurm-*.out")
    assert state[1] == "COMPLETED" and "has been idle" in output.read_text(), output.read_text()
    assert json.loads(cluster.on(0, *SELFSIM, "status", id, "--json"))["state"] == "succeeded"
