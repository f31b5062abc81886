"""Tokens and passwords, as they come from files and shells, and where they may go."""

import ipaddress


def clean_secret(name: str, secret: str | None) -> str | None:
    """The secret without the space around it, or None if that leaves nothing. No error quotes it."""
    secret = (secret or "").strip()
    if not secret.isprintable():
        raise ValueError(f"{name} holds a line break or another control character")
    return secret or None


def is_loopback(host: str | None) -> bool:
    try:
        return ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return host == "localhost"


def require_privacy(secret: str, host: str | None, is_private: bool) -> None:
    """Refuse to send a secret beyond this machine, unless it is encrypted or the network is private."""
    if not (is_private or is_loopback(host)):
        raise ValueError(
            f"{secret} would cross the network unencrypted; use TLS or, if nobody else can listen on this "
            "network, set SELFSIM_PRIVATE_NETWORK=1"
        )
