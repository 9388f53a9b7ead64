"""Keeps a set of processes running, and leaves none behind."""

import ctypes
import logging
import os
import signal
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Self

from studyapp.errors import Refusal
from studyapp.server.serving.compiled_code import remove_damaged_compiled_code
from studyapp.server.storage.local import remove_abandoned

logger = logging.getLogger(__name__)

GRACE_SECONDS = 6
QUICK_DEATH_SECONDS = 10
MOST_QUICK_DEATHS = 3
TIDY_EVERY_SECONDS = 600
PR_SET_PDEATHSIG = 1


@dataclass
class Process:
    """A child process, in a process group of its own."""

    name: str
    command: list[str]
    environment: dict[str, str]
    descriptors: tuple[int, ...] = ()
    niceness: int = 0
    quick_deaths: int = 0
    started: float = 0
    handle: subprocess.Popen = field(init=False)

    def start(self) -> None:
        self.started = time.monotonic()
        # In its own group, Ctrl-C reaches only the supervisor, which stops things in order.
        self.handle = subprocess.Popen(
            self.command,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            pass_fds=self.descriptors,
            process_group=0,
            preexec_fn=_stop_with_parent,
        )
        if self.niceness:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self.handle.pid, self.niceness)

    def kill_group(self) -> None:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.handle.pid, signal.SIGKILL)
        self.handle.wait()


class Supervisor:
    """Starts its processes on entry, and stops them on exit."""

    def __init__(self, processes: list[Process]) -> None:
        self.processes = processes
        self.stopping = False

    def __enter__(self) -> Self:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._stop)
        remove_damaged_compiled_code()
        for process in self.processes:
            process.start()
        return self

    def watch(self) -> None:
        """Restart any process that stops, until a signal says to stop them all."""
        next_tidying = 0.0
        while not self.stopping:
            if time.monotonic() > next_tidying:
                remove_abandoned()
                next_tidying = time.monotonic() + TIDY_EVERY_SECONDS
            for process in self.processes:
                if process.handle.poll() is not None:
                    self._restart(process)
            time.sleep(0.2)

    def __exit__(self, *error: object) -> None:
        for process in self.processes:
            process.handle.terminate()
        # A job cut short here is still in the database, and runs again at the next start.
        deadline = time.monotonic() + GRACE_SECONDS
        for process in self.processes:
            with suppress(subprocess.TimeoutExpired):
                process.handle.wait(max(0, deadline - time.monotonic()))
            process.kill_group()

    def _stop(self, *signal_arguments: object) -> None:
        self.stopping = True

    def _restart(self, process: Process) -> None:
        process.kill_group()
        quick = time.monotonic() - process.started < QUICK_DEATH_SECONDS
        process.quick_deaths = process.quick_deaths + 1 if quick else 0
        if process.quick_deaths >= MOST_QUICK_DEATHS:
            raise Refusal(f"The {process.name} cannot start. The messages above say why.")
        logger.warning("The %s stopped. Starting it again.", process.name)
        process.start()


def _stop_with_parent() -> None:
    """Have Linux stop this child if the supervisor dies, even by `kill -9`."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGTERM)
