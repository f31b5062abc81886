"""A wire between a browser and the service, on loopback, which a test can cut."""

import select
import socket
import threading
from contextlib import contextmanager, suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer


class Relay(ThreadingTCPServer):
    daemon_threads = True
    is_cut = False
    cut_at_reply_to = None
    """The start of a request that gets through, and whose reply does not."""


class _Passing(BaseRequestHandler):
    def handle(self):
        relay, is_last = self.server, False
        with suppress(OSError), socket.create_connection(("127.0.0.1", relay.port)) as inward:
            while True:
                sender = select.select([self.request, inward], [], [])[0][0]
                data = sender.recv(2**16)
                if sender is inward and is_last:
                    relay.is_cut, relay.cut_at_reply_to = True, None
                if relay.is_cut or not data:
                    return
                is_last |= bool(relay.cut_at_reply_to) and data.startswith(relay.cut_at_reply_to)
                (self.request if sender is inward else inward).sendall(data)


@contextmanager
def relay_to(port):
    with Relay(("127.0.0.1", 0), _Passing) as relay:
        relay.port, relay.url = port, f"http://127.0.0.1:{relay.server_address[1]}"
        threading.Thread(target=relay.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield relay
        finally:
            relay.shutdown()
