"""The one port of `selfsim serve --host`. It ends TLS, and passes each connection to the API or the broker.

All the other parts stay on loopback, and need no TLS of their own, which some builds of the broker lack.
"""

import asyncio
import socket
import ssl
import sys
from contextlib import closing, suppress
from pathlib import Path

from pydantic import BaseModel

from selfsim_cli.platform import allow_many_connections

_PIECE = 2**18
_GREETING_SECONDS = 30


class Gateway(BaseModel, frozen=True):
    """Where it listens. With no certificate it has no TLS."""

    host: str
    certificate: Path | None = None
    key: Path | None = None

    def tls(self) -> ssl.SSLContext | None:
        if self.certificate is None:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        try:
            context.load_cert_chain(self.certificate, self.key, password="")
        except ssl.SSLError:
            raise ValueError(
                "--certificate and --key must be a certificate and its key in PEM form, with no passphrase"
            ) from None
        return context

    def url(self, port: int) -> str:
        host = socket.getfqdn() if self.host in ("0.0.0.0", "::") else self.host
        return f"{'https' if self.certificate else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


class Routes(BaseModel):
    """The ports on loopback. With a broker of the user's own, workers go to that themselves."""

    gateway: Gateway
    port: int
    api_port: int
    broker_port: int | None


async def _serve(routes: Routes) -> None:
    async def relay(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with closing(writer), suppress(OSError):
            writer.get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            first = await asyncio.wait_for(reader.read(_PIECE), _GREETING_SECONDS)
            # Every command to Redis starts with a star, and no HTTP request does.
            port = (first.startswith(b"*") and routes.broker_port) or routes.api_port
            answers, inward = await asyncio.open_connection("127.0.0.1", port, limit=_PIECE)
            inward.write(first)
            await asyncio.gather(_pass_on(reader, inward), _pass_on(answers, writer))

    gateway = routes.gateway
    server = await asyncio.start_server(
        relay, gateway.host, routes.port, ssl=gateway.tls(), limit=_PIECE, backlog=2048
    )
    await server.serve_forever()


async def _pass_on(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
    with closing(writer), suppress(OSError):
        while data := await reader.read(_PIECE):
            writer.write(data)
            await writer.drain()


if __name__ == "__main__":
    allow_many_connections()
    asyncio.run(_serve(Routes.model_validate_json(sys.stdin.read())))
