"""Clients, jobs and paths in several processes and threads at once, as a data loader uses them."""

import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from selfsim_client import Client, ServiceError
from tests.service.servers import Relay

INHERITED = {}
STARTS = np.random.default_rng(0).integers(0, 990, 1000).tolist()


def inherited_rows(start):
    return INHERITED["paths"][start : start + 8]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*multi-threaded, use of fork:DeprecationWarning")
def test_forked_and_spawned_workers_and_threads_each_get_their_own_rows(batch):
    job, expected = batch
    INHERITED["paths"] = paths = job.refresh().paths  # A connection is open at the fork.
    keys = [np.s_[start : start + 8] for start in STARTS]
    fork, spawn = (multiprocessing.get_context(method) for method in ("fork", "spawn"))
    with fork.Pool(3) as forked, spawn.Pool(2) as spawned, ThreadPoolExecutor(30) as threads:
        pending = [
            forked.map_async(inherited_rows, STARTS, 5),
            spawned.map_async(paths.__getitem__, keys, 50),
        ]
        found = [list(threads.map(paths.__getitem__, keys)), *(each.get(120) for each in pending)]
    for batches in found:
        np.testing.assert_array_equal(batches, [expected[key] for key in keys])


def test_a_client_and_a_job_pickle(service, batch):
    client, job = pickle.loads(pickle.dumps((service.client, batch[0])))
    assert client.job(job.id).status == job.refresh().status


def test_an_answer_with_other_rows_is_refused(service, batch):
    with Relay(service.port) as relay, Client(f"http://127.0.0.1:{relay.port}", service.token) as client:
        relay.rewrite = lambda request: request.replace(b"start=10&stop=20", b"start=30&stop=40")
        with pytest.raises(ServiceError, match=r"10:20 were asked for, and the answer is of .* 30:40"):
            client.job(batch[0].id).paths[10:20]
