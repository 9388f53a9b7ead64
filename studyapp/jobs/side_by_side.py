"""Lets a command use every core: other processes prepare its jobs, and it finishes them in order.

Only the command writes rows, so they get the same ids however many processes there are.
"""

import multiprocessing
import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from django.db import connections

from studyapp.jobs.kinds import KINDS
from studyapp.jobs.running import claimed, run_claimed
from studyapp.models import Job
from studyapp.server import pool_process

MOST_PROCESSES = 8
# Enough that a long job leaves no process idle, and few enough to leave jobs for running workers.
AHEAD_FOR_EACH = 4


class Pool(NamedTuple):
    """Processes that prepare jobs."""

    executor: ProcessPoolExecutor
    size: int


def usual_processes() -> int:
    """Return how many cores this process may use, up to what a small server has memory for."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, MOST_PROCESSES)


@contextmanager
def started_pool(size: int) -> Iterator[Pool | None]:
    """Start the processes, or give None for a size of 1. Call it before any thread starts."""
    if size < 2 or any(connection.in_atomic_block for connection in connections.all()):
        yield None
        return
    connections.close_all()
    # A fork shares what is imported, which saves two seconds. It is only safe on Linux.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    heard, stop = context.Pipe(duplex=False)
    with heard, stop, ProcessPoolExecutor(size, context, pool_process.start, (heard,)) as executor:
        executor.submit(int)  # The first task starts them.
        try:
            yield Pool(executor, size)
        except BaseException:
            stop.send(None)  # Or leaving would wait for the recordings that they have begun.
            raise


def run_in_order(jobs: Iterable[Job], pool: Pool | None, on_done: Callable[[Job], None]) -> None:
    """Run each job that no worker has taken, while the pool prepares the next few."""
    ahead: deque[tuple[Job, Future | None, ExitStack]] = deque()

    def run_oldest() -> None:
        job, preparing, claim = ahead[0]
        # If preparing failed, the job does it all itself, and reports any fault as usual.
        if preparing and not preparing.exception():
            job.prepared = preparing.result()
        run_claimed(job, retries=False)
        ahead.popleft()
        claim.close()
        on_done(job)

    try:
        for waiting in jobs:
            claim = ExitStack()
            if job := claim.enter_context(claimed(waiting.pk)):
                ahead.append((job, _start_preparing(job, pool), claim))
            else:
                on_done(waiting)
            if len(ahead) > (pool.size * AHEAD_FOR_EACH if pool else 0):
                run_oldest()
        while ahead:
            run_oldest()
    finally:
        for _, _, claim in ahead:
            claim.close()


def _start_preparing(job: Job, pool: Pool | None) -> Future | None:
    prepare = KINDS[job.kind].prepare
    with suppress(BrokenExecutor):  # One of its processes was killed, perhaps for lack of memory.
        return pool.executor.submit(prepare, job) if pool and prepare else None
    return None
