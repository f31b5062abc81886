"""Only the service needs POSIX. The library, the client and jobs in the command's own process do not."""

from contextlib import suppress

import click


def require_posix(what: str) -> None:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise click.UsageError(f"{what} needs Linux or macOS; on Windows, use WSL") from None


def allow_many_connections() -> None:
    """The usual limit of 1,024 open files would be met by a few hundred workers."""
    import resource

    with suppress(ValueError, OSError):  # macOS refuses its own "unlimited".
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
