"""Independent jobs, one process per core."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any, TypeVar

from ..cases import InputError, RunError
from .cores import available_cores

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_worker_number = 0


def worker_number() -> int:
    """Counts the workers of a pool from 0, so that each can take its own GPU. 0 outside one."""
    return _worker_number


def as_they_finish(
    work: Callable[[Job], Answer], jobs: Sequence[Job], processes: int | None = None
) -> Iterator[tuple[Job, Answer]]:
    """Start `jobs` in order. The first error, or the death of this process, ends them all."""
    if processes is not None and processes < 1:
        raise InputError(f"jobs must be at least 1, not {processes}")
    processes = min(processes or available_cores(), len(jobs))
    if processes <= 1:
        yield from ((job, work(job)) for job in jobs)
        return
    context = multiprocessing.get_context("spawn")
    watched, lifeline = context.Pipe(duplex=False)
    pool = ProcessPoolExecutor(
        processes, context, _start_worker, (watched.poll, context.Value("i", 0))
    )
    try:
        with _holding_back_ctrl_c():
            futures = {pool.submit(work, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures[future], future.result()
        pool.shutdown()
    except BrokenProcessPool:
        raise RunError(
            "a worker process died: it was killed, ran out of memory, or was started by a script "
            'that lacks `if __name__ == "__main__":`'
        ) from None
    finally:
        lifeline.close()
        pool.shutdown(cancel_futures=True)


@contextmanager
def _holding_back_ctrl_c() -> Iterator[None]:
    """Workers that start in here never get it, and print no traceback: this process ends them."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker(wait_for_parent_to_end: Callable[[None], object], started: Any) -> None:
    global _worker_number
    with started.get_lock():
        _worker_number = started.value
        started.value += 1

    def watch() -> None:
        wait_for_parent_to_end(None)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
