"""Refusals whose messages are written for the user."""


class NoSuchJob(LookupError):
    """The job does not exist, or has been deleted."""


class NoSuchToken(LookupError):
    """No token has that name."""


class Stopped(Exception):
    """The job has ended, or been deleted, while a shard was being made."""


class Conflict(Exception):
    """The request does not fit the state of the job."""


class Unreadable(Conflict):
    """Something stored is of a later format, or is not what we wrote."""


class NoRoom(Exception):
    """The disk, or its owner's quota, cannot hold the job."""


class Busy(Exception):
    """Too many jobs are waiting."""


class Damaged(Exception):
    """A shard is missing, cut short or altered."""

    def __init__(self, shard: int, fault: str) -> None:
        super().__init__(f"shard {shard} {fault}")
        self.shard, self.fault = shard, fault
