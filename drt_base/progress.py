"""Progress bars, shown on a terminal and silent anywhere else, or in a worker."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing import current_process

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn


@contextmanager
def progress_bar(title: str, total: float | None = None) -> Iterator[Callable[[float], None]]:
    """Show a bar while the block runs, and yield a function that sets how much of `total` is done.

    With no total, the bar only pulses.
    """
    console = Console(stderr=True)
    if not console.is_terminal or current_process().name != "MainProcess":
        yield lambda _: None
        return
    columns = TextColumn(title), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    with Progress(*columns, console=console, transient=True) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)
