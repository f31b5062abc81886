"""The broker's URL, parsed once. Celery and our own connection are both given what it is found to mean."""

import ssl
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, quote, unquote, urlsplit

_PLAIN, _TLS, _SOCKET = ("redis", "valkey"), ("rediss", "valkeys"), ("unix", "redis+socket")
TLS_FILES = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile")
_TLS_OPTIONS = ("ssl_cert_reqs", "ssl_check_hostname", *TLS_FILES)
_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_FORM = "must be as redis://USER:PASSWORD@HOST:PORT/DB, with any / ? # or @ in the password percent-encoded"


@dataclass(frozen=True)
class BrokerAddress:
    """A Redis or Valkey server: on a ``socket`` file if there is one, and otherwise at ``host``."""

    host: str
    port: int
    socket: str | None
    db: int
    username: str | None
    password: str | None = field(repr=False)
    tls: dict[str, Any] | None
    """The TLS keywords of redis-py, which Celery takes too."""

    def redis_keywords(self) -> dict[str, Any]:
        place = {"unix_socket_path": self.socket} if self.socket else {"host": self.host, "port": self.port}
        tls = {"ssl": True, **self.tls} if self.tls else {}
        return {**place, **tls, "db": self.db, "username": self.username, "password": self.password}

    def celery_settings(self) -> dict[str, Any]:
        user = ":".join(quote(part or "", safe="") for part in (self.username, self.password))
        user = "" if user == ":" else f"{user}@"
        if self.socket:
            return {"broker_url": f"redis+socket://{user}{quote(self.socket)}?virtual_host={self.db}"}
        host = f"[{self.host}]" if ":" in self.host else self.host
        # Not rediss://, for which Celery has defaults of its own.
        return {"broker_url": f"redis://{user}{host}:{self.port}/{self.db}", "broker_use_ssl": self.tls}


def parse_broker_url(url: str, setting: str = "SELFSIM_BROKER_URL") -> BrokerAddress:
    """A refusal quotes nothing of the URL, since any part of a malformed one may be the password."""
    try:
        return _parse(url)
    except ValueError as error:
        raise ValueError(f"{setting} {error}") from None


def _parse(url: str) -> BrokerAddress:
    try:
        parts = urlsplit(url)
        port, query = parts.port, dict(parse_qsl(parts.query, keep_blank_values=True))
    except ValueError:
        raise ValueError(_FORM) from None
    if parts.scheme not in (schemes := (*_PLAIN, *_TLS, *_SOCKET)) or ";redis" in url:
        raise ValueError(
            f"must name one server, and start with one of {', '.join(f'{each}://' for each in schemes)}"
        )
    is_socket, is_tls = parts.scheme in _SOCKET, parts.scheme in _TLS
    if query.keys() - (options := ("db", "virtual_host", *(_TLS_OPTIONS if is_tls else ()))):
        raise ValueError(f"has an option that is not supported; {parts.scheme}:// takes {', '.join(options)}")
    numbers = [query.get("db"), query.get("virtual_host"), None if is_socket else parts.path.strip("/")]
    dbs = set(filter(None, numbers)) or {"0"}
    if len(dbs) > 1 or not (db := dbs.pop()).isdecimal():
        raise ValueError(f"must give one database number; it {_FORM}")
    if parts.fragment or (is_socket and (parts.hostname or not parts.path)):
        raise ValueError("must be as unix://USER:PASSWORD@/PATH?db=DB" if is_socket else _FORM)
    return BrokerAddress(
        host=parts.hostname or "localhost",
        port=port or 6379,
        socket=unquote(parts.path) if is_socket else None,
        db=int(db),
        username=unquote(parts.username or "") or None,
        password=unquote(parts.password or "") or None,
        tls=_tls(query) if is_tls else None,
    )


def _tls(query: dict[str, str]) -> dict[str, Any]:
    """The certificate, and the host name in it, are checked unless the URL says not to."""
    check = _CHECKS.get(query.get("ssl_cert_reqs", "required").lower().removeprefix("cert_"))
    checks_name = _TRUTHS.get(query.get("ssl_check_hostname", "true").lower())
    if check is None or checks_name is None:
        raise ValueError(
            "must have ssl_cert_reqs as required or none, and ssl_check_hostname as true or false"
        )
    files = {name: query[name] for name in TLS_FILES if name in query}
    for name, path in files.items():
        try:
            Path(path).open("rb").close()
        except OSError as error:
            raise ValueError(f"has an {name} that cannot be read: {error.strerror}") from None
    return {"ssl_cert_reqs": check, "ssl_check_hostname": checks_name and check != ssl.CERT_NONE, **files}
