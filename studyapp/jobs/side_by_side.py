"""Lets a command use every core: other processes prepare its jobs, and it finishes them in order.

Only the command writes rows, so they get the same ids however many processes there are.
"""

import gc
import multiprocessing
import sys
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from django.db import connections

from studyapp.jobs.kinds import KINDS
from studyapp.jobs.running import claimed, run_claimed
from studyapp.models import Job
from studyapp.server import pool_process

# Enough that a long job leaves no process idle, and few enough to leave jobs for running workers.
AHEAD_FOR_EACH = 4
# A fork shares what is imported, which saves two seconds. It is only safe on Linux.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class Pool(NamedTuple):
    """Processes that prepare jobs."""

    executor: ProcessPoolExecutor
    size: int


@contextmanager
def started_pool(size: int) -> Iterator[Pool | None]:
    """Start the processes, or give None for a size of 1. Call it before any thread starts."""
    if size < 2 or any(connection.in_atomic_block for connection in connections.all()):
        yield None
        return
    connections.close_all()
    gc.freeze()  # Or each process would copy the memory that it searches for garbage.
    context = multiprocessing.get_context(START_METHOD)
    heard, stop = context.Pipe(duplex=False)
    with heard, stop, ProcessPoolExecutor(size, context, pool_process.start, (heard,)) as executor:
        executor.submit(int)  # The first task starts them.
        gc.unfreeze()
        try:
            yield Pool(executor, size)
        except BaseException:
            stop.send(None)  # Or leaving would wait for the recordings that they have begun.
            raise


class _Claim(NamedTuple):
    job: Job
    preparing: Future | None
    held: ExitStack


class JobLine:
    """Jobs to run in order, while a pool prepares the next few. Close it when you are done.

    A job is claimed only as its turn nears, so running workers can take their share of the rest.
    """

    def __init__(self, pool: Pool | None) -> None:
        self._pool = pool
        self._unclaimed: deque[Job] = deque()
        self._claims: deque[_Claim] = deque()

    def add(self, jobs: Iterable[Job]) -> None:
        self._unclaimed.extend(jobs)

    def left(self) -> list[Job]:
        """Return the jobs that have not had their turn."""
        return [*(claim.job for claim in self._claims), *self._unclaimed]

    def run_prepared(self) -> None:
        """Keep the pool busy, and run the jobs that it has prepared. It waits for none."""
        while self._pool:
            self._claim_more()
            preparing = self._claims[0].preparing if self._claims else None
            if not (preparing and preparing.done()):
                return
            self._run_first()

    def run_all(self) -> Iterator[Job]:
        """Yield each job once it has run, or has been found to be a worker's."""
        while self._claims or self._unclaimed:
            yield from self._claim_more()
            if self._claims:
                yield self._run_first()

    def close(self) -> None:
        """Give back the jobs that were claimed and have not run."""
        while self._claims:
            self._claims.pop().held.close()

    def _claim_more(self) -> list[Job]:
        """Claim the next few jobs, and return those that could not be claimed."""
        taken = []
        most = self._pool.size * AHEAD_FOR_EACH if self._pool else 1
        while self._unclaimed and len(self._claims) < most:
            waiting, held = self._unclaimed.popleft(), ExitStack()
            if job := held.enter_context(claimed(waiting.pk)):
                self._claims.append(_Claim(job, _start_preparing(job, self._pool), held))
            else:
                taken.append(waiting)
        return taken

    def _run_first(self) -> Job:
        job, preparing, held = self._claims[0]
        # If preparing failed, the job does it all itself, and reports any fault as usual.
        if preparing and not preparing.exception():
            job.prepared = preparing.result()
        run_claimed(job, retries=False)
        self._claims.popleft()
        held.close()
        return job


def _start_preparing(job: Job, pool: Pool | None) -> Future | None:
    prepare = KINDS[job.kind].prepare
    with suppress(BrokenExecutor):  # One of its processes was killed, perhaps for lack of memory.
        return pool.executor.submit(prepare, job) if pool and prepare else None
    return None
