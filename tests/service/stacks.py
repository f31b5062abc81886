"""Real services for tests and campaigns: `selfsim serve`, or the parts one by one beside redis-server."""

import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import time
from contextlib import chdir, suppress
from pathlib import Path
from unittest import mock

import click
import httpx
import psutil
from click.testing import CliRunner

import selfsim
from selfsim_cli.broker import broker_program
from selfsim_cli.main import run
from selfsim_client import Client

SELFSIM = (sys.executable, "-m", "selfsim_cli")
PLUGIN = Path(__file__).with_name("plugin")


def until(condition, seconds=120):
    """Wait for a condition to give something true. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while True:
        with suppress(httpx.TransportError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.03)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(folder, **settings):
    """An environment that knows of no service of the user's own."""
    clean = {name: value for name, value in os.environ.items() if not name.startswith("SELFSIM_")}
    return {
        **clean,
        "XDG_STATE_HOME": str(folder / "state"),
        "SELFSIM_DATA": str(folder / "data"),
        "PYTHONPATH": os.pathsep.join(filter(None, [str(PLUGIN), clean.get("PYTHONPATH")])),
        **{f"SELFSIM_{name.upper()}": str(value) for name, value in settings.items()},
    }


def command(*arguments, env, cwd=None):
    """Run it in this process. A crash is raised, and never taken for a refusal."""
    line = click.Command("selfsim", callback=lambda: run([*map(str, arguments)]))
    with mock.patch.dict(os.environ, env, clear=True), chdir(cwd or "."):
        done = CliRunner().invoke(line, catch_exceptions=False)
    return subprocess.CompletedProcess(arguments, done.exit_code, done.stdout, done.stderr)


def program(*arguments, env, cwd=None):
    """The same in a process of its own, for what depends on one."""
    line = [*SELFSIM, *map(str, arguments)]
    return subprocess.run(line, env=env, cwd=cwd, capture_output=True, text=True, check=False, timeout=280)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def kill(*processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    until(lambda: not any(map(is_alive, processes)))


class Service:
    """Use it in a `with`. Settings are named as in `Settings`."""

    def __init__(self, folder, **settings):
        self.folder, self.data, self.token = folder, folder / "data", secrets.token_hex(16)
        self.port, self.flower_port = free_port(), free_port()
        self.url, self.flower_url = (f"http://127.0.0.1:{port}" for port in (self.port, self.flower_port))
        self.env = environment(folder, **{"token": self.token, "url": self.url, **settings})
        self.client = Client(self.url, self.token)
        headers = {"Authorization": f"Bearer {self.token}"}
        self.http = httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)
        self.started = {}

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__(True)
            raise
        return self

    def __exit__(self, failed, *_):
        kill(*self.processes())
        for process in self.started.values():
            process.wait()
        self.client.close()
        self.http.close()
        if failed:
            print(self.log()[-20_000:])

    def launch(self, name, *line, **env):
        with (self.folder / "log").open("a") as log:
            self.started[name] = psutil.Popen(
                [*map(str, line)], env=self.env | env, stdout=log, stderr=log, start_new_session=True
            )
        return self.started[name]

    def log(self):
        return (self.folder / "log").read_text()

    def processes(self):
        found = []
        for process in filter(is_alive, self.started.values()):
            with suppress(psutil.NoSuchProcess):
                found += [process, *process.children(recursive=True)]
        return found

    def run(self, *arguments, cwd=None):
        return command(*arguments, env=self.env, cwd=cwd)

    def add_token(self, name, role="user", **fields):
        answer = self.http.post("/v1/tokens", json={"name": name, "role": role, **fields})
        return answer.raise_for_status().json()["token"]

    def http_as(self, token):
        """With the header that a worker adds."""
        headers = {"Authorization": f"Bearer {token}", "Selfsim-Release": selfsim.__version__}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def join(self, name, token, *flags, url=None, prefix=(), **env):
        """Start a worker of one process that knows nothing but the URL and its token."""
        unset = {each: "" for each in self.env if each.startswith("SELFSIM_")}
        own = {"SELFSIM_TOKEN": token, "SELFSIM_DATA": str(self.folder / "no data")}
        line = (*prefix, *SELFSIM, "worker", "--url", url or self.url, "--processes", 1, *flags)
        return self.launch(name, *line, **unset | own | env)

    def health(self):
        return self.http.get("/healthz").json()

    def metric(self, name):
        return float(re.search(rf"^selfsim_{name} (.+)$", self.http.get("/metrics").text, re.MULTILINE)[1])

    def flower(self, path):
        return httpx.get(self.flower_url + path, auth=("anyone", self.token), trust_env=False)

    def tasks(self, job):
        """What Flower knows of a job's tasks."""
        return [task for task in self.flower("/api/tasks").json().values() if job.id in (task["args"] or "")]

    def shards(self, job):
        return sorted((self.data / "jobs" / job.id / "shards").iterdir())


class Served(Service):
    """`selfsim serve`, with the broker that it starts."""

    def __init__(self, folder, workers=2, prefix=(), flags=(), **settings):
        super().__init__(folder, **settings)
        ports = ("--port", self.port, "--flower-port", self.flower_port)
        self.line = (*prefix, *SELFSIM, "serve", *ports, "--workers", workers, *flags)

    def start(self):
        (self.folder / "log").touch()
        before = self.log().count("\nworkers ")
        self.serve = self.launch("serve", *self.line)
        until(lambda: self.log().count("\nworkers ") > before or not is_alive(self.serve), 240)
        assert is_alive(self.serve), self.log()

    def part(self, name):
        """The process of the "broker", "worker", "api" or "flower", once there is one."""

        def find():
            for child in filter(is_alive, self.serve.children()):
                with suppress(psutil.NoSuchProcess):
                    line = child.cmdline()
                    is_part = "-server" in child.name() if name == "broker" else name in line[:5]
                    if is_part and os.getpgid(child.pid) == child.pid:
                        return child
            return None

        return until(find)


class Separate(Service):
    """redis-server, the API, Flower, a worker on its disk and one that joins. Nothing restarts them."""

    def __init__(self, folder, **settings):
        self.broker_port, self.password = free_port(), secrets.token_hex(16)
        super().__init__(
            folder, broker_url=f"redis://:{self.password}@127.0.0.1:{self.broker_port}/0", **settings
        )
        self.env["SELFSIM_FLOWER_URL"] = self.flower_url

    def start(self):
        self.start_broker()
        self.launch("flower", *SELFSIM, "flower", "--port", self.flower_port)
        self.start_api()
        self.start_worker("worker 1")
        self.join("worker 2", until(lambda: self.add_token("two", "worker")))
        until(lambda: self.health()["workers"] == 2, 240)
        until(lambda: self.flower("/metrics").text.count("flower_worker_online{") == 2)

    def start_broker(self):
        config = self.folder / "redis.conf"
        config.write_text(f'bind 127.0.0.1\nport {self.broker_port}\nrequirepass {self.password}\nsave ""\n')
        self.launch("broker", self.broker_program(), config)

    def broker_program(self):
        return "redis-server"

    def start_api(self):
        self.launch("api", *SELFSIM, "api", "--port", self.port)

    def start_worker(self, name, **env):
        return self.launch(name, *SELFSIM, "worker", "--processes", 1, **env)

    def kill(self, name):
        """Kill a part with all that it started."""
        os.killpg(self.started[name].pid, signal.SIGKILL)
        self.started.pop(name).wait()


class SeparateOnValkey(Separate):
    """On the broker that `serve` would choose, so that it runs where no redis-server is installed."""

    def broker_program(self):
        return broker_program()
