"""A shard on its way from a worker to the disk. Memory grows neither with its size nor with their number."""

import asyncio
import zlib
from collections.abc import AsyncIterator, Iterable, Iterator

from anyio import CapacityLimiter, from_thread, to_thread
from fastapi import HTTPException, Request

from selfsim_api.access import Access
from selfsim_api.service import Service
from selfsim_storage.errors import Damaged

_SMALL_BYTES, _BATCH_BYTES = 2**16, 2**21
# The others wait, unread. They have threads of their own, as links can be slow.
_LARGE_ONES = CapacityLimiter(16)
_PATIENT_LEASES = 3


async def store_shard(request: Request, service: Service, access: Access, id: str, shard: int) -> None:
    length, patience = (
        request.headers.get("content-length", ""),
        _PATIENT_LEASES * service.settings.lease_seconds,
    )
    if not length.isdecimal():
        raise HTTPException(422, "a shard must come with its Content-Length")
    stream = request.stream()

    def store(batches: Iterable[bytes]) -> None:
        job = access.job_to_work_on(id)
        # A record's bytes are an estimate, so this only stops what cannot be a shard of the job.
        if shard > job.record.totals_shard or int(length) > 16 * job.record.bytes + 2**26:
            raise HTTPException(422, "the job has no shard of that number and size")
        try:
            job.shards.receive(shard, pieces(batches))
        except FileNotFoundError:  # The job has ended, or another copy of the shard came first.
            if shard not in access.job_to_work_on(id).shards:
                raise HTTPException(503, "the job was stopped and started meanwhile; send it again") from None
        except Damaged as damage:
            raise HTTPException(422, f"on arrival, {damage}") from None
        except (ValueError, KeyError, IndexError, TypeError, OverflowError, MemoryError, zlib.error):
            raise HTTPException(422, "that is not the file of a shard") from None

    def pieces(batches: Iterable[bytes]) -> Iterator[bytes]:
        yield from batches
        if service.store.tokens.is_revoked(access.holder):
            raise HTTPException(401, "the token has been revoked", {"WWW-Authenticate": "Bearer"})

    if int(length) <= _SMALL_BYTES:
        await to_thread.run_sync(store, [await _batch(stream, patience)])
    else:
        await to_thread.run_sync(
            store, iter(lambda: from_thread.run(_batch, stream, patience), b""), limiter=_LARGE_ONES
        )


async def _batch(stream: AsyncIterator[bytes], patience: float) -> bytes:
    """The next two MiB or so, since each change of thread costs time; nothing at the end."""
    batch, count = [], 0
    try:
        async with asyncio.timeout(patience) as silence:
            while count < _BATCH_BYTES and (piece := await anext(stream, b"")):
                batch.append(piece)
                count += len(piece)
                silence.reschedule(asyncio.get_running_loop().time() + patience)
    except TimeoutError:
        raise HTTPException(503, "the shard stopped coming; send it again") from None
    return b"".join(batch)
