"""Making tokens, and their quotas."""

import pytest

from tests.api.conftest import SPEC


def test_a_token_is_stored_and_listed_without_its_secret(lab):
    token = lab.token("ada", quota="1.5 KiB")
    assert not any(token.encode() in bytes(path) + content for path, content in lab.files().items())
    (listed,) = lab.admin.get("/v1/tokens").json()
    assert listed | {"created_at": 0} == {
        "name": "ada",
        "role": "user",
        "quota": 1536,
        "used": 0,
        "created_at": 0,
    }


@pytest.mark.parametrize(
    ("fields", "status", "message"),
    [
        ({"name": "ada"}, 409, "revoke it first"),
        ({"name": "../x"}, 422, "name must be"),
        ({"name": ""}, 422, "name must be"),
        ({"name": "x", "role": "root"}, 422, "role"),
        ({"name": "x", "quota": "1,5GiB"}, 422, "such as 50GiB"),
        ({"name": "x", "quota": -1}, 422, "quota"),
        ({"name": "x", "role": "worker", "quota": "1GB"}, 422, "takes no quota"),
    ],
)
def test_a_bad_token_is_refused_with_its_cause(lab, fields, status, message):
    lab.token("ada")
    answer = lab.admin.post("/v1/tokens", json=fields)
    assert answer.status_code == status and message in answer.json()["detail"]
    assert lab.admin.delete("/v1/tokens?name=x").status_code == 404


def test_a_quota_counts_its_owners_jobs_until_they_are_deleted(lab):
    ada, bob, spec = lab.person("ada", quota="1MB"), lab.person("bob", quota="1MB"), SPEC | {"paths": 800}
    first, _, refused = (ada.post("/v1/jobs", json=spec) for _ in range(3))
    assert refused.status_code == 507 and "the quota of ada is 976.6 KiB" in refused.json()["detail"]
    assert bob.post("/v1/jobs", json=spec).status_code == 202
    assert 2 * 800 * 65 * 8 < lab.admin.get("/v1/tokens").json()[0]["used"] < 10**6
    ada.delete(f"/v1/jobs/{first.json()['id']}").raise_for_status()
    assert ada.post("/v1/jobs", json=spec).status_code == 202
