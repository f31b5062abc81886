"""The application in this process, on a real data folder. Nothing listens at its broker's address."""

import asyncio

import httpx
import pytest

import selfsim
from selfsim.specs.kinds import kind_of
from selfsim_api.app import create_app
from selfsim_storage.settings import Settings
from selfsim_worker.jobs.sources import recorded_spec, runner_of
from selfsim_worker.jobs.submission import submit
from tests.service.stacks import free_port

SPEC = {"kind": "simulate", "process": {"name": "bm"}, "steps": 64, "paths": 10, "seed": 1}


class Inside(httpx.ASGITransport, httpx.BaseTransport):
    """Lets an ordinary client call the application."""

    def handle_request(self, request):
        async def call():
            answer = await self.handle_async_request(request)
            return httpx.Response(answer.status_code, headers=answer.headers, content=await answer.aread())

        return asyncio.run(call())


class Lab:
    def __init__(self, folder, **settings):
        url = f"redis://:own-password@127.0.0.1:{free_port()}/0"
        self.app = create_app(Settings(data=folder, token="t", broker_url=url, shard_bytes=2500, **settings))
        self.store, self.admin = self.app.state.service.store, self.http("t")

    def http(self, token, peer="127.0.0.1"):
        headers = {"Selfsim-Release": selfsim.__version__, "Selfsim-Page": "1"}
        headers |= {"Authorization": f"Bearer {token}"} if token else {}
        return httpx.Client(
            transport=Inside(self.app, client=(peer, 1)), base_url="http://127.0.0.1", headers=headers
        )

    def token(self, name, role="user", **fields):
        answer = self.admin.post("/v1/tokens", json={"name": name, "role": role, **fields})
        return answer.raise_for_status().json()["token"]

    def person(self, name, role="user", **fields):
        return self.http(self.token(name, role, **fields))

    def open_job(self, owner=None, **changes):
        spec = changes if "kind" in changes else SPEC | changes
        return submit(self.store, kind_of(spec).spec(**spec), owner=owner)

    def runner(self, job):
        return runner_of(self.store, job, recorded_spec(job))

    def finished_job(self, owner=None, **changes):
        list(self.runner(job := self.open_job(owner, **changes)).run_here(1))
        return job

    def files(self):
        return {path: path.read_bytes() for path in self.store.root.rglob("*") if path.is_file()}


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)
