"""Sets a process up for many small numerical steps, which is what all work on audio is."""

import atexit
import gc
import os
import sys

# Just under the largest block that glibc learns to keep for reuse.
LARGE_BLOCK = 30_000_000
NEW_OBJECTS_BETWEEN_SEARCHES = 20_000
MOST_PROCESSES = 8


def usual_processes() -> int:
    """Return how many cores this process may use, up to what a small server has memory for."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, MOST_PROCESSES)


def use_one_blas_thread() -> None:
    """Ask for one thread for matrix products. It must be called before NumPy is imported.

    The products are small and work is spread over processes, so more threads would only spin.
    """
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def collect_garbage_less_often() -> None:
    """Spare a command most searches for garbage among what it imports, and those at its exit."""
    gc.set_threshold(NEW_OBJECTS_BETWEEN_SEARCHES)
    atexit.register(gc.freeze)


def reuse_freed_memory() -> None:
    """Make glibc keep the memory of freed arrays, where it would fetch new pages for each one.

    It does so once it has seen a large block freed. This block is never touched, and costs nothing.
    """
    bytes(LARGE_BLOCK)
