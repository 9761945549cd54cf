"""This process's place under `mpirun` or `srun`. MPI is started only if there are others."""

import os
import sys
import time
from typing import Any, NoReturn

from ..cases import InputError

# Slurm goes last, because its variables are also set around an mpirun inside a job.
_RANK_VARIABLES = (
    *("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK"),
    *("PMIX_RANK", "PALS_RANKID", "SLURM_PROCID"),
)
_SIZE_VARIABLES = (
    *("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE"),
    *("PALS_LOCAL_SIZE", "SLURM_STEP_NUM_TASKS"),
)


def launched() -> bool:
    return any(name in os.environ for name in _RANK_VARIABLES)


def rank() -> int:
    return _first_number(_RANK_VARIABLES, default=0)


def size() -> int:
    """At least this many: some launchers tell a process only its own rank."""
    return _first_number(_SIZE_VARIABLES, default=rank() + 1)


def _first_number(names: tuple[str, ...], default: int) -> int:
    values = (os.environ.get(name, "") for name in names)
    return next((int(value) for value in values if value.isdecimal()), default)


def communicator() -> Any:
    """All processes that the launcher started, or None for one alone."""
    may_have_peers = "PMIX_RANK" in os.environ or "PALS_RANKID" in os.environ
    if size() == 1 and not may_have_peers and "mpi4py.MPI" not in sys.modules:
        return None
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        if size() == 1:
            return None
        raise InputError(
            "mpi4py finds no MPI library; load your cluster's, or install the mpich extra"
        ) from error
    if MPI.COMM_WORLD.size == 1 and size() > 1:
        raise InputError(
            f"the launcher started {size()} processes that cannot see each other; use the mpirun "
            f"of the library that mpi4py loads ({MPI.get_vendor()[0]}), or srun with its --mpi"
        )
    return MPI.COMM_WORLD if MPI.COMM_WORLD.size > 1 else None


def connected() -> bool:
    """Whether MPI has been started, and has found other ranks."""
    return "mpi4py.MPI" in sys.modules and sys.modules["mpi4py.MPI"].COMM_WORLD.size > 1


def abort(last_words: str, status: int) -> NoReturn:
    """End every rank. MPI must have been started."""
    try:
        sys.stderr.write(last_words)
        sys.stderr.flush()
        time.sleep(0.3)  # Launchers drop output that they have not yet forwarded.
    finally:
        sys.modules["mpi4py.MPI"].COMM_WORLD.Abort(status)
        os._exit(status)
