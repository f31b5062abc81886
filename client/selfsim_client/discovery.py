"""Finding the service: by arguments, then the environment, then the file that `selfsim serve` leaves."""

import json
import os
from pathlib import Path

from platformdirs import user_state_path
from pydantic import TypeAdapter

from selfsim.support.credentials import clean_secret
from selfsim_client.errors import BadRequest, NoService, ServiceError


def service_files(data: str | Path | None) -> list[Path]:
    """Where a service on this data folder leaves its address. Clients read the first."""
    own = [Path(data).expanduser() / "service.json"] if data else []
    return [*own, user_state_path("selfsim") / "service.json"]


def locate(url: str | None, token: str | None) -> tuple[str, str, bool]:
    """The service's URL and token, and whether the user says that the network is private."""
    url = (url or os.environ.get("SELFSIM_URL", "")).strip()
    token = clean_secret("the token", token) or clean_secret("SELFSIM_TOKEN", os.environ.get("SELFSIM_TOKEN"))
    if "@" in url:  # It would replace the token in each request, and show in messages.
        raise BadRequest("the service's URL must hold no user or password; give the token as SELFSIM_TOKEN")
    if url and "://" not in url:
        url = f"http://{url}"
    local = _local_service() if not (url and token) else None
    # The local token never goes to another address.
    if local and (not url or url.rstrip("/").replace("//localhost:", "//127.0.0.1:") == local["url"]):
        url, token = local["url"], token or local["token"]
    if not url:
        raise NoService("no service is running; start one with `selfsim serve`, or set SELFSIM_URL")
    if not token:
        raise ServiceError(f"there is no token for {url}; set SELFSIM_TOKEN")
    try:
        is_private = TypeAdapter(bool).validate_python(os.environ.get("SELFSIM_PRIVATE_NETWORK") or False)
    except ValueError:
        raise BadRequest("SELFSIM_PRIVATE_NETWORK must be 1 or 0") from None
    return url.rstrip("/"), token, is_private


def _local_service() -> dict[str, str] | None:
    """The file counts only while the process that wrote it holds its lock."""
    try:
        import fcntl
    except ImportError:  # No service runs on Windows.
        return None
    try:
        with service_files(os.environ.get("SELFSIM_DATA"))[0].open() as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return dict(json.load(file))
    except (OSError, ValueError):
        pass
    return None
