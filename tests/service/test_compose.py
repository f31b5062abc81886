"""docker-compose.yml, without Docker: against its schema, and with its commands run in the image."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

import selfsim
from selfsim_storage.settings import Settings, variable
from tests.service.stacks import Service, free_port, until
from tests.service.trouble import FBM, PATHS, SEED, STEPS, submit

FILE = Path(__file__).parents[2] / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]
BUILDAH = ("buildah", "--storage-driver=vfs")


def test_the_file_follows_the_compose_schema():
    line = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    done = subprocess.run(line, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_there_is_no_default_secret_no_root_and_no_open_port():
    assert set(re.findall(r"\$\{\w*(?:TOKEN|PASSWORD)(..)", FILE.read_text())) == {":?"}
    assert all(port.startswith("127.0.0.1:") for each in SERVICES.values() for port in each.get("ports", ()))
    assert "\nUSER selfsim\n" in FILE.with_name("Dockerfile").read_text()
    assert not {"ports", "container_name"} & SERVICES["worker"].keys()  # Either would prevent scaling.


def test_every_limit_is_passed_through():
    own = ("data", "token", "worker_token", "broker_url", "worker_broker_url", "private_network")
    limits = [variable(name) for name in Settings.model_fields if name not in own]
    assert [SERVICES["api"]["environment"].get(name) for name in limits] == [
        f"${{{name}:-}}" for name in limits
    ]


def test_a_worker_has_no_volume_and_no_secret_but_its_token():
    worker = SERVICES["worker"]
    assert "volumes" not in worker and re.findall(r"\$\{(\w+):\?", str(worker)) == ["SELFSIM_WORKER_TOKEN"]


class Composed(Service):
    """Only the addresses and the ports differ from what the file says. Redis is this machine's own."""

    def __init__(self, folder, container):
        super().__init__(folder)
        self.container = container
        self.variables = {"SELFSIM_TOKEN": self.env.pop("SELFSIM_TOKEN"), "SELFSIM_BROKER_PASSWORD": "f00d"}
        self.variables["SELFSIM_WORKER_TOKEN"] = "beef"
        self.variables["SELFSIM_FLOWER_PATH"] = "/lab/flower/"  # with the slash that people often add
        self.flower_url += "/lab/flower"
        self.places = {
            "0.0.0.0": "127.0.0.1",
            "@redis:": "@127.0.0.1:",
            "//api:": "//127.0.0.1:",
            "6379": free_port(),
            "8000": self.port,
            "5555": self.flower_port,
        }

    def local(self, text):
        text = re.sub("|".join(map(re.escape, self.places)), lambda found: str(self.places[found[0]]), text)
        text = re.sub(r"\$\{(\w+):[-?]([^}]*)\}", lambda found: self.variables.get(found[1], found[2]), text)
        return text.replace("$$", "$")

    def environment(self, name):
        return {key: self.local(value) for key, value in SERVICES[name]["environment"].items()}

    def within(self, name, line):
        """A command as it is run in a service's container."""
        if "build" not in SERVICES[name]:
            return line
        settings = [f"--env={key}={value}" for key, value in self.environment(name).items()]
        return [
            *BUILDAH,
            "run",
            "--isolation=chroot",
            *(
                f"--volume={each.replace('data', str(self.data), 1)}"
                for each in SERVICES[name].get("volumes", ())
            ),
            *settings,
            self.container,
            *line,
        ]

    def is_healthy(self, name):
        form, *line = map(self.local, SERVICES[name]["healthcheck"]["test"])
        line = self.within(name, line if form == "CMD" else ["sh", "-c", *line])
        return not subprocess.run(line, env=self.env | self.environment(name), capture_output=True).returncode

    def start(self):
        self.data.mkdir()
        os.chown(self.data, 1000, -1)  # as Docker gives a new volume the owner that it has in the image
        healthy = set()
        for name, copies in {"redis": 1, "flower": 1, "api": 1, "worker": 2}.items():
            assert set(SERVICES[name].get("depends_on", ())) <= healthy and not self.is_healthy(name)
            for copy in range(copies):
                line = self.within(name, list(map(self.local, SERVICES[name]["command"])))
                self.launch(f"{name} {copy}", *line, **self.environment(name))
            until(lambda name=name: self.is_healthy(name))
            healthy.add(name)


@pytest.fixture
def container():
    name = subprocess.check_output([*BUILDAH, "from", "--pull-never", "localhost/selfsim"], text=True).strip()
    yield name
    subprocess.run([*BUILDAH, "rm", name], check=True)


@pytest.mark.image
def test_the_files_commands_and_environment_run_a_job_in_the_image(tmp_path, container):
    with Composed(tmp_path, container) as service:
        until(lambda: service.health()["workers"] == 2)
        job = submit(service, "simulate")
        # The image has another build of Python, which may round otherwise.
        np.testing.assert_allclose(
            job.wait(120).paths, selfsim.simulate(FBM, STEPS, PATHS, seed=SEED), rtol=0, atol=1e-12
        )
        until(lambda: service.tasks(job))
