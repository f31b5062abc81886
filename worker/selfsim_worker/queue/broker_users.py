"""Each worker's token has a user of the broker, which can only work the queue, and goes with it."""

import hmac
from urllib.parse import parse_qsl, urlencode, urlsplit

from redis.exceptions import ResponseError

from selfsim_storage.errors import Conflict
from selfsim_storage.store import Store
from selfsim_storage.tokens import Holder
from selfsim_worker.joining.protocol import GATEWAY
from selfsim_worker.queue.broker_state import connect, queues_of
from selfsim_worker.queue.broker_url import TLS_FILES, parse_broker_url

# No scripts, no settings, no modules, and nothing that lists or reads the keys of other programs.
_COMMANDS = (
    "+@connection +@transaction +@list +@set +@sortedset +@hash +@string "
    "+publish +psubscribe +punsubscribe +del +exists +expire +pexpire -@dangerous"
)


class BrokerUsers:
    """Their passwords follow from the service's token, so they outlast a restart of the API or the broker."""

    def __init__(self, store: Store) -> None:
        settings = store.settings
        self._store, self._prefix = store, f"{queues_of(store).large}-worker-"
        own = settings.secret("broker_url")
        self._url = settings.secret("worker_broker_url") if settings.worker_broker_url else own
        if self._url != GATEWAY:
            parse_broker_url(self._url, "SELFSIM_WORKER_BROKER_URL")
        self._is_given = settings.worker_broker_url is not None and bool(urlsplit(self._url).password)
        self._redis, self._db = connect(own), parse_broker_url(own).db
        self._may_have_some, self._is_refused = True, False

    def follow_tokens(self) -> None:
        """Add the users that the broker lacks, and remove those of revoked tokens, with their connections."""
        wanted = dict(map(self._credentials, [] if self._is_given else self._store.tokens.workers()))
        if not (wanted or self._may_have_some):
            return
        try:
            present = {name for name in self._redis.acl_users() if name.startswith(self._prefix)}
            for name in present - wanted.keys():
                self._redis.acl_deluser(name)
            for name in wanted.keys() - present:
                self._redis.execute_command("ACL", "SETUSER", name, "on", f">{wanted[name]}", *self._rights())
            self._is_refused = False
        except ResponseError:
            self._is_refused = True
        self._may_have_some = bool(wanted)

    def url_for(self, holder: Holder) -> str:
        """The API's own password is never in it."""
        if self._is_refused and self._may_have_some:
            raise Conflict(
                "the broker does not let the API add users; at the API, set SELFSIM_WORKER_BROKER_URL to one "
                "with a user for workers"
            )
        parts = urlsplit(f"{GATEWAY}://" if self._url == GATEWAY else self._url)
        user, _, place = parts.netloc.rpartition("@")
        user = user if self._is_given else ":".join(self._credentials(holder))
        # Files of this machine mean nothing on another.
        query = urlencode([pair for pair in parse_qsl(parts.query) if pair[0] not in TLS_FILES])
        return f"{parts.scheme}://{user}@{place}{parts.path}{'?' * bool(query)}{query}"

    def _credentials(self, holder: Holder) -> tuple[str, str]:
        key = self._store.settings.secret("token").encode()
        name, password = (
            hmac.digest(key, f"broker {part} {holder.digest}".encode(), "sha256").hex()
            for part in ("user", "password")
        )
        return self._prefix + name[:12], password

    def _rights(self) -> list[str]:
        keys = f"~{queues_of(self._store).large}* ~_kombu.binding* ~*.celery.pidbox*"
        return f"resetchannels {keys} &/{self._db}.celery.pidbox &/{self._db}.celeryev/* {_COMMANDS}".split()
