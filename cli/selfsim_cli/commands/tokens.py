"""`selfsim token`."""

from contextlib import closing
from datetime import datetime
from typing import Any

import click

from selfsim_cli.commands.parts import private_flag
from selfsim_cli.flags import json_flag
from selfsim_cli.terminal import say, show, show_json, show_table
from selfsim_client.connection import Connection
from selfsim_client.discovery import locate
from selfsim_storage.settings import size


@click.group()
def token() -> None:
    """Add, list and revoke tokens. It needs an admin's, as SELFSIM_TOKEN or from your own `selfsim serve`."""


@token.command()
@click.argument("name")
@click.option("--role", type=click.Choice(["user", "worker", "admin"]), default="user", show_default=True)
@click.option("--quota", metavar="SIZE", help="The disk that its jobs may take together, such as 50GiB.")
@private_flag
def add(name: str, role: str, quota: str | None) -> None:
    """Make a token, and print it. It cannot be shown again."""
    show(_ask("POST", json={"name": name, "role": role, "quota": quota}).json()["token"])


@token.command("list")
@json_flag
@private_flag
def list_tokens(as_json: bool) -> None:
    """List the named tokens, with the disk that their jobs take."""
    found = _ask("GET").json()
    if as_json:
        show_json(found)
        return
    rows = [
        (
            each["name"],
            each["role"],
            "" if each["role"] == "worker" else size(each["used"]),
            "" if each["quota"] is None else size(each["quota"]),
            f"{datetime.fromisoformat(each['created_at']).astimezone():%Y-%m-%d}",
        )
        for each in found
    ]
    show_table([("name", "role", "used", "quota", "added"), *rows])


@token.command()
@click.argument("name")
@private_flag
def revoke(name: str) -> None:
    """End a token at once, with its logins or its workers. Its jobs stay."""
    _ask("DELETE", params={"name": name})
    say(f"revoked {name}")


def _ask(method: str, **arguments: Any) -> Any:
    with closing(Connection(*locate(None, None))) as connection:
        return connection.request(method, "/v1/tokens", **arguments)
