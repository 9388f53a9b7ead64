"""The `tussis` command, which is also `manage.py`."""

import io
import os
import sys
from itertools import takewhile

from studyapp.command_list import overview
from studyapp.config.data_folder import HomeError, data_folder, prepare_folder
from studyapp.config.tuning import (
    collect_garbage_less_often,
    reuse_freed_memory,
    use_one_blas_thread,
)

HELP = {"help", "-h", "--help"}


def main() -> None:
    """Run the command that the arguments name."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "studyapp.settings")
    # Everything that Tussis writes is patients' data: keep it from the machine's other accounts.
    os.umask(0o077)
    use_one_blas_thread()
    reuse_freed_memory()
    collect_garbage_less_often()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")  # Tables are UTF-8.
    try:
        _run(sys.argv[1:])
    except HomeError as error:
        sys.exit(str(error))
    except BrokenPipeError:
        # Piped into `head`. Without this, Python complains again when it flushes on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except KeyboardInterrupt:
        sys.exit(130)


def _run(arguments: list[str]) -> None:
    # Each import is only paid for by the branch that needs it.
    options = takewhile(lambda argument: argument != "--", arguments)
    if HELP.issuperset(arguments):
        print(overview(), flush=True)
    elif "--version" in options or arguments == ["version"]:
        from studyapp.version import version

        print(f"Tussis {version()}", flush=True)
    else:
        from django.core.management import execute_from_command_line

        prepare_folder(data_folder())
        execute_from_command_line(["tussis", *arguments])
