"""Progress bars, on standard error."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, ProgressColumn, Task, TextColumn, TimeRemainingColumn
from rich.text import Text


class _Amount(ProgressColumn):
    def render(self, task: Task) -> Text:
        unit, scale = task.fields["unit"], task.fields["scale"]
        speed = task.finished_speed or task.speed
        rate = f"  {speed / scale:,.{0 if speed / scale >= 10 else 2}f} {unit}/s" if speed else ""
        return Text(f"{task.completed / scale:,.0f} of {(task.total or 0) / scale:,.0f} {unit}{rate}")


@contextmanager
def progress_bar(show: bool, unit: str, scale: float = 1) -> Iterator[Callable[[str, int, int], None]]:
    """Give a function of (caption, done, total). Nothing is drawn unless a person is watching."""
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description:11}", markup=False),
        BarColumn(16),
        _Amount(),
        TimeRemainingColumn(),
    )
    watched = console.is_terminal or console.is_jupyter
    with Progress(*columns, console=console, disable=not (show and watched), redirect_stdout=False) as bar:
        task = bar.add_task("", total=None, unit=unit, scale=scale)
        yield lambda caption, done, total: bar.update(task, description=caption, completed=done, total=total)
