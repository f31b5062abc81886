"""The HTTP client of users and of workers, with the environment's proxies and certificates."""

import ssl

import httpx

from selfsim.support.credentials import is_loopback, require_privacy

# With no cap, the pool never closes a connection that it has just given to another thread. It lets go of an
# idle one before the API does, at five seconds.
_POOL = httpx.Limits(max_connections=None, max_keepalive_connections=None, keepalive_expiry=2)


def http_client(url: str, token: str, is_private: bool) -> httpx.Client:
    """``is_private`` says that nobody else can listen on the network."""
    try:
        address = httpx.URL(url)
    except httpx.InvalidURL as error:
        raise ValueError(f"{url!r} is not a URL: {error}") from None
    if address.scheme not in ("http", "https"):
        raise ValueError(f"the service's URL must start with http:// or https://, got {url!r}")
    require_privacy("the token", address.host, is_private or address.scheme == "https")
    trusted = _authorities() if address.scheme == "https" else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    try:
        return httpx.Client(
            base_url=url,
            # Numbers hardly compress, and a proxy that tries drops the length and the ranges of a file.
            headers={b"Authorization": b"Bearer " + token.encode(), b"Accept-Encoding": b"identity"},
            timeout=httpx.Timeout(60, connect=5),
            limits=_POOL,
            verify=trusted,
            # A proxy could not reach this machine's service, and would see the token.
            trust_env=not is_loopback(address.host),
        )
    except (ValueError, httpx.InvalidURL):  # Their messages may hold the proxy's password.
        raise ValueError(
            "HTTP_PROXY, HTTPS_PROXY and ALL_PROXY must be http://, https://, socks5:// or socks5h:// URLs, "
            "and NO_PROXY a list of hosts"
        ) from None


def _authorities() -> ssl.SSLContext:
    try:
        return httpx.create_ssl_context(trust_env=True)
    except OSError as error:
        raise ValueError(f"SSL_CERT_FILE or SSL_CERT_DIR cannot be used: {error.strerror}") from None


def untrusted_certificate(url: str, error: Exception) -> str | None:
    """The message for an error that is a refused certificate, which trying again would not mend."""
    if "CERTIFICATE_VERIFY_FAILED" not in str(error):
        return None
    advice = "to trust it, name its authority's certificate in SSL_CERT_FILE"
    return f"the certificate of {url} is refused ({error}); {advice}"
