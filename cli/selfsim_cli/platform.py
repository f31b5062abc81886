"""Only the service needs POSIX. The library, the client and jobs in the command's own process do not."""

import click


def require_posix(what: str) -> None:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        raise click.UsageError(f"{what} needs Linux or macOS; on Windows, use WSL") from None
