"""Tokens and passwords, as they come from files and shells."""


def clean_secret(name: str, secret: str | None) -> str | None:
    """The secret without the space around it, or None if that leaves nothing. No error quotes it."""
    secret = (secret or "").strip()
    if not secret.isprintable():
        raise ValueError(f"{name} holds a line break or another control character")
    return secret or None
