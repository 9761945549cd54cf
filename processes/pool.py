"""Independent jobs, one process per core."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from typing import TypeVar

from ..cases import InputError, RunError
from .cores import available_cores

Job = TypeVar("Job")
Answer = TypeVar("Answer")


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
    pool = ProcessPoolExecutor(processes, context, _exit_when_closed, (watched.poll,))
    try:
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


def _exit_when_closed(wait: Callable[[None], object]) -> None:
    def watch() -> None:
        wait(None)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
