"""Other programs' servers, each on loopback: a broker, and relays that a test can tamper with."""

import re
import shutil
import socket
import socketserver
import subprocess
import threading
from contextlib import contextmanager, suppress
from types import SimpleNamespace

import pytest
import trustme

from tests.service.stacks import free_port, until

needs_redis = pytest.mark.skipif(not shutil.which("redis-server"), reason="redis-server is not installed")


def certificate(folder, name="localhost"):
    """The files of a new authority, and of a certificate that it has signed."""
    authority, files = (
        trustme.CA(),
        SimpleNamespace(**{each: folder / f"{each}.pem" for each in ("ca", "cert", "key")}),
    )
    issued = authority.issue_cert(name)
    for pem, path in zip(
        (authority.cert_pem, issued.cert_chain_pems[0], issued.private_key_pem),
        vars(files).values(),
        strict=True,
    ):
        pem.write_to_path(path)
    return files


@contextmanager
def listening(line, port):
    """Run a program until the end of the `with`, once it listens."""

    def is_up():
        assert process.poll() is None, f"{line[0]} has ended"
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([*map(str, line)], stdout=subprocess.DEVNULL) as process:
        try:
            until(is_up)
            yield process
        finally:
            process.terminate()


@contextmanager
def redis_server(folder, *users):
    """One that takes TLS and a socket file too. Its only users are those of these lines of an ACL."""
    server = SimpleNamespace(
        port=free_port(), tls_port=free_port(), socket=folder / "r.sock", tls=certificate(folder)
    )
    lines = [
        *("bind 127.0.0.1", f"port {server.port}", f"unixsocket {server.socket}", 'save ""'),
        *(
            f"tls-port {server.tls_port}",
            f"tls-cert-file {server.tls.cert}",
            f"tls-key-file {server.tls.key}",
        ),
        *("tls-auth-clients no", "user default off", *(f"user {user}" for user in users)),
    ]
    (folder / "redis.conf").write_text("\n".join(lines))
    with listening(["redis-server", folder / "redis.conf"], server.port):
        yield server


class Relay(socketserver.ThreadingTCPServer):
    """Passes bytes to and from a port while it is ``open``. Use it in a `with`."""

    daemon_threads = True

    def __init__(self, target):
        super().__init__(("127.0.0.1", 0), None)
        self.target, self.port = target, self.server_address[1]
        self.open, self._sockets = threading.Event(), set()
        self.open.set()
        threading.Thread(target=self.serve_forever, daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.reset()
        self.server_close()

    def reset(self):
        """Break every connection."""
        for each in list(self._sockets):
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def greet(self, client):
        """Speak to a client before its bytes are passed on."""

    def rewrite(self, request):
        return request

    def finish_request(self, client, _):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.target)) as server:
            self._sockets |= {client, server}
            self.greet(client)
            threading.Thread(target=self._pass_on, args=(server, client, bytes), daemon=True).start()
            self._pass_on(client, server, self.rewrite)

    def _pass_on(self, source, sink, change):
        with suppress(OSError):
            sink.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while data := source.recv(2**16):
                self.open.wait()
                sink.sendall(change(data))
        self._sockets.discard(source)
        with suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class UploadTrap(Relay):
    """A relay to the API that can stop in the middle of a large shard."""

    def __init__(self, target):
        self._action, self._sprung, self._connection = [], threading.Event(), threading.local()
        super().__init__(target)

    def set(self, action):
        """Have ``action`` called with the job's id, once. If it raises OSError, the rest is never sent."""
        self._sprung.clear()
        self._action[:] = [action]

    def has_sprung(self, seconds):
        return self._sprung.wait(seconds) or (not self._take() and self._sprung.wait())

    def _take(self):
        with suppress(IndexError):
            return self._action.pop()

    def rewrite(self, request):
        connection = self._connection
        if head := re.match(rb"PUT /v1/work/(\w+)/shards.*?Content-Length: (\d+)", request, re.DOTALL):
            connection.job, connection.passed, connection.size = head[1].decode(), 0, int(head[2])
        elif re.match(rb"[A-Z]+ /v1/", request):
            connection.size = 0
        elif getattr(connection, "size", 0) > 2**17:
            if connection.passed > connection.size / 4 and (action := self._take()):
                try:
                    action(connection.job)
                finally:
                    self._sprung.set()
            connection.passed += len(request)
        return request
