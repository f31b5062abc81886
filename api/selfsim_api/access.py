"""Who may do what. Nothing else decides that."""

from collections.abc import Iterable, Iterator
from typing import Annotated

from fastapi import Depends, Request

from selfsim_storage.errors import NoSuchJob, Stopped
from selfsim_storage.index import Entry
from selfsim_storage.job import Job
from selfsim_storage.store import Store
from selfsim_storage.tokens import Holder, Role
from selfsim_worker.joining.protocol import PREFIX

_PEOPLE: tuple[Role, ...] = ("user", "admin")
# An admin's token cannot join, so that nobody leaves one on a cluster by mistake.
_ROLES: dict[str, tuple[Role, ...]] = {PREFIX: ("worker",), "/v1/tokens": ("admin",), "/metrics": ("admin",)}


def roles_for(path: str) -> tuple[Role, ...]:
    """Those that may use a route. The guard asks before any route is looked for."""
    return next((roles for start, roles in _ROLES.items() if path.startswith(start)), _PEOPLE)


class Access:
    """The jobs as one holder of a token sees them. For a user, those of others do not exist."""

    def __init__(self, store: Store, holder: Holder) -> None:
        self._store, self.holder, self.is_admin = store, holder, holder.role == "admin"

    def _sees(self, owner: str | None) -> bool:
        return self.is_admin or (self.holder.role == "user" and owner == self.holder.name)

    def job(self, id: str) -> Job:
        job = self._store.job(id)
        if not (self.is_admin or self._sees(job.owner())):
            raise NoSuchJob(f"there is no job {id!a}")  # in the very words for one that is not there
        return job

    def entries(self, ids: Iterable[str]) -> Iterator[Entry]:
        return (entry for entry in self._store.index.entries(ids) if self._sees(entry.owner))

    def among(self, ids: Iterable[str]) -> list[str]:
        return list(ids) if self.is_admin else [entry.id for entry in self.entries(ids)]

    def job_to_work_on(self, id: str) -> Job:
        """A worker sees any open job, and through it that job's source."""
        try:
            if self.holder.role == "worker" and (job := self._store.job(id)).is_open():
                return job
        except NoSuchJob:
            pass
        raise Stopped("there is no open job of that id")


async def _access(request: Request) -> Access:
    return Access(request.app.state.service.store, request.state.holder)


TheAccess = Annotated[Access, Depends(_access)]
