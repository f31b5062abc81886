"""What the API tells a worker, and which shards it takes."""

import pytest

import selfsim
from selfsim_storage.records import Outcome
from tests.api.conftest import Inside, Lab


class Delivery:
    """An open job, and the files of two of its shards."""

    def __init__(self, lab, steps=64):
        self.lab, self.token, self.job = lab, lab.token("node", "worker"), lab.open_job(steps=steps)
        self.contents = []
        for shard in range(2):
            lab.runner(self.job).make_shard(shard)
            self.contents.append(self.path(shard).read_bytes())
            self.job.drop_shard(shard)

    def path(self, shard):
        return self.job.folder / "shards" / f"{shard:08d}.h5"

    def send(self, content, shard=0, midway=lambda: None):
        async def body():
            yield content[: len(content) // 2]
            midway()
            yield content[len(content) // 2 :]

        route, headers = f"/v1/work/{self.job.id}/shards?shard={shard}", {"Content-Length": str(len(content))}
        http = self.lab.http(self.token)
        return Inside(self.lab.app).handle_request(
            http.build_request("PUT", route, content=body(), headers=headers)
        )

    def left_behind(self):
        return [path for path in self.job.folder.rglob("*") if ".h5" in path.name]


@pytest.fixture(params=[64, 2**18], ids=["small", "large"])
def delivery(lab, request):
    return Delivery(lab, request.param)


def test_a_shard_is_stored_once(delivery):
    assert delivery.send(delivery.contents[0]).status_code == 204
    first = delivery.path(0).stat()
    assert delivery.send(delivery.contents[0]).status_code == 204
    assert (
        delivery.path(0).read_bytes() == delivery.contents[0]
        and delivery.path(0).stat().st_ino == first.st_ino
    )
    assert delivery.left_behind() == [delivery.path(0)]


def test_a_shard_that_is_altered_or_anothers_is_refused(delivery):
    content, other = delivery.contents
    flipped = [
        content[:at] + bytes([content[at] ^ 1]) + content[at + 1 :] for at in (9, len(content) // 2, -30)
    ]
    for bad in (*flipped, content[:-1], other, b"not a shard"):
        assert delivery.send(bad).status_code == 422
    assert delivery.send(content, shard=99).status_code == 422 and not delivery.left_behind()


@pytest.mark.parametrize(("event", "status"), [("cancel", 410), ("delete", 410), ("revoke", 401)])
def test_a_shard_is_refused_for_what_happens_while_it_arrives(delivery, event, status):
    midway = {
        "cancel": lambda: delivery.job.conclude(Outcome(state="cancelled")),
        "delete": delivery.job.delete,
        "revoke": lambda: delivery.lab.store.tokens.revoke("node"),
    }[event]
    assert delivery.send(delivery.contents[0], midway=midway).status_code == status
    assert not delivery.left_behind()


def test_a_worker_cannot_fail_a_whole_source_by_its_word(lab):
    worker, source = lab.person("node", "worker"), lab.finished_job()
    analysis = lab.open_job(kind="estimate", source={"job": source.id})
    before = lab.files()
    for shard, status in ((0, 204), (99, 422)):
        assert worker.post(f"/v1/work/{analysis.id}/damage?source=true&shard={shard}").status_code == status
    assert lab.files() == before


def test_a_worker_of_another_release_is_told_both(lab):
    answer = lab.person("node", "worker").get("/v1/work", headers={"Selfsim-Release": "9.9"})
    assert answer.status_code == 426 and "9.9" in answer.text and selfsim.__version__ in answer.text


def test_each_token_gets_a_password_of_its_own_for_the_broker(lab):
    urls = {lab.person(name, "worker").get("/v1/work").json()["broker_url"] for name in "ab"}
    assert len(urls) == 2 and "own-password" not in str(urls)


@pytest.mark.parametrize(("is_private", "status"), [(False, 403), (True, 200)])
def test_the_password_leaves_the_machine_unencrypted_only_on_a_private_network(tmp_path, is_private, status):
    lab = Lab(tmp_path, private_network=is_private, worker_token="w")
    assert lab.http("w", peer="192.0.2.1").get("/v1/work").status_code == status
