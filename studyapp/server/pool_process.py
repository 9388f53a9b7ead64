"""Starts one process of a command's pool. It imports no model, since Django may not be set up."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import Connection, wait

import django


def start(stop: Connection) -> None:
    """Set Django up, and see that this process ends when its command does, or says to stop."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the command's to handle.
    threading.Thread(target=_end_with_the_command, args=[stop], daemon=True).start()
    django.setup()


def _end_with_the_command(stop: Connection) -> None:
    command = multiprocessing.parent_process()
    assert command is not None
    wait([command.sentinel, stop])
    os._exit(1)
