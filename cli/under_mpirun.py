"""What the command line does differently under `mpirun` or `srun`."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ..cases import InputError
from ..processes.launch import communicator, launched, rank

__all__ = ["forwards_to_terminal", "from_first_rank", "rank"]

T = TypeVar("T")

_LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


def from_first_rank(read: Callable[[], T]) -> T:
    """Give all ranks the first one's value or InputError, even if their nodes see other files."""
    world = communicator()
    if world is None:
        return read()
    try:
        outcome: T | InputError | None = read() if world.rank == 0 else None
    except InputError as error:
        outcome = error
    shared: T | InputError = world.bcast(outcome)
    if isinstance(shared, InputError):
        raise shared
    return shared


def forwards_to_terminal() -> bool:
    """Whether our output is a pipe to an mpirun that prints on a terminal. Only Linux tells."""
    if not launched():
        return False
    import psutil

    try:
        if not str(Path("/proc/self/fd/1").readlink()).startswith("pipe:"):
            return False
        for parent in psutil.Process().parents():
            if parent.name().startswith(_LAUNCHERS):
                target = Path(f"/proc/{parent.pid}/fd/1").readlink()
                return str(target).startswith(("/dev/pts/", "/dev/tty"))
    except (OSError, psutil.Error):
        pass
    return False
