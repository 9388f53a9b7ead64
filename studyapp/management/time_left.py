"""Shows how far a long step has come and how long it has left, on a terminal or in a log."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    ProgressColumn,
    SpinnerColumn,
    TextColumn,
    TimeElapsedColumn,
)

# With no terminal, a line is written this often. A short step writes none.
SECONDS_BETWEEN_LINES = 30


def progress_text(done: int, total: int, share: float, seconds: float) -> str:
    """Say how many files are done, and the time left if `share` of the work took `seconds`."""
    count = f"{done:,} of {total:,} files"
    if not 0 < share < 1:
        return count
    left = seconds * (1 - share) / share
    minutes = round(left / 60)
    if left < 90:
        return f"{count}, about {max(1, round(left))} s left"
    if minutes < 90:
        return f"{count}, about {minutes} min left"
    return f"{count}, about {minutes // 60} h {minutes % 60} min left"


@contextmanager
def files_progress(
    title: str, files: int, work: int, log: Callable[[str], object], *, files_done: int = 0
) -> Iterator[Callable[[int], None]]:
    """Show progress through some files. Call what it gives with each one's part of the `work`.

    `work` leaves out that of the files that are done already.
    """
    began = logged_at = time.monotonic()
    work_done = 0
    with _progress(title, BarColumn(), TextColumn("{task.description}")) as bar:
        task = bar.add_task(progress_text(files_done, files, 0, 0), total=work, visible=work > 0)

        def advance(amount: int) -> None:
            nonlocal files_done, work_done, logged_at
            files_done, work_done, now = files_done + 1, work_done + amount, time.monotonic()
            text = progress_text(files_done, files, work_done / max(work, 1), now - began)
            bar.update(task, completed=work_done, description=text)
            if bar.disable and now - logged_at >= SECONDS_BETWEEN_LINES:
                log(f"{title}: {text}.")
                logged_at = now

        yield advance


@contextmanager
def waiting_for(title: str) -> Iterator[None]:
    """On a terminal, show that a step of unknown length is going on, and for how long it has."""
    with _progress(title, TimeElapsedColumn()) as bar:
        bar.add_task("", total=None)
        yield


def _progress(title: str, *columns: ProgressColumn) -> Progress:
    console = Console(stderr=True)
    return Progress(
        *(SpinnerColumn(), TextColumn(title), *columns),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )
