"""The base class and the helpers that every `tussis` command is built on."""

import os
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.db import DatabaseError
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from studyapp.errors import Refusal
from studyapp.models import Study
from studyapp.server.outages import is_temporary
from studyapp.server.upgrades import migrate_if_needed
from studyapp.times import DateOrder

LARGEST_READ_WHOLE = 500 * 2**20


class TussisCommand(BaseCommand):
    """Sets the database up on first use, and turns a refusal into a message and exit code 1."""

    # Only our own: Django's check of the URLs would load every view for every command.
    requires_system_checks = ["tussis"]
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
        "--skip-checks",
    }

    def needs_database(self, options: dict[str, Any]) -> bool:
        """Say whether to create or upgrade the database before the command runs."""
        return True

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            if self.needs_database(options):
                self.check(tags=["tussis"])  # A migration may need the keys.
                migrate_if_needed()
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(str(refusal)) from refusal
        except Exception as error:
            if isinstance(error, BrokenPipeError) or not is_temporary(error):
                raise
            if isinstance(error, DatabaseError):
                raise CommandError(f"The database cannot be used: {error}") from error
            raise CommandError(str(error)) from error

    def note(self, message: str) -> None:
        """Write a message to standard error, without the colour of an error."""
        self.stderr.write(message, style_func=str)


def positive(text: str) -> int:
    """Parse a command-line argument as a whole number above 0."""
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def named_study(slug: str, *, even_archived: bool = False) -> Study:
    """Return the study with this short name, or refuse with a list of those that exist.

    A command that adds nothing to a study asks for it `even_archived`.
    """
    study = Study.objects.filter(slug=slug).first()
    if study is None:
        known = ", ".join(Study.objects.values_list("slug", flat=True)) or "none yet"
        raise Refusal(f"There is no study called {slug} in {settings.TUSSIS_HOME} ({known}).")
    if study.archived_at and not even_archived:
        raise Refusal(
            f"{slug} is archived, so it takes nothing new. `tussis reopen_study {slug}` reopens it."
        )
    return study


def read_file(path: Path) -> bytes:
    """Return a file's bytes, or refuse with the reason."""
    try:
        with path.open("rb") as file:
            if os.fstat(file.fileno()).st_size > LARGEST_READ_WHOLE:
                raise Refusal(f"{path} is over {LARGEST_READ_WHOLE >> 20} MB, which is too large.")
            return file.read()
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None


def add_table_options(parser: ArgumentParser, *, dates: bool = True) -> None:
    """Add --encoding, and --date-order if the table has dates."""
    parser.add_argument("--encoding", help="of a CSV file that is not Unicode, such as cp1251")
    if dates:
        parser.add_argument(
            "--date-order",
            type=DateOrder,
            choices=list(DateOrder),
            help="whether 03/04/2026 has the day or the month first",
        )


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[int, int], None]]:
    """Show a progress bar on a terminal. Call what it gives with the steps done and the total."""
    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(
        *columns, console=console, redirect_stdout=False, disable=not console.is_terminal
    ) as progress:
        task = progress.add_task(title, total=None)
        yield lambda done, total: progress.update(task, completed=done, total=total)
