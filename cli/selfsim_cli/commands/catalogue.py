"""`selfsim processes`."""

import click

from selfsim.specs.catalogue import catalogue
from selfsim_cli.flags import json_flag
from selfsim_cli.terminal import show, show_json


@click.command()
@json_flag
def processes(as_json: bool) -> None:
    """List the processes installed here. `selfsim simulate PROCESS --help` gives their ranges."""
    if as_json:
        show_json(catalogue())
        return
    for process in catalogue():
        show(
            f"{process['name']}: {process['description']}",
            f"    parameters   {', '.join(process['parameters'])}",
        )
        for title, exact in (("exact", True), ("approximate", False)):
            methods = [method for method in process["methods"] if method["exact"] == exact]
            names = [
                each["name"] + (f" ({', '.join(each['options'])})" if each["options"] else "")
                for each in methods
            ]
            if names:
                show(f"    {title:13}{', '.join(names)}")
