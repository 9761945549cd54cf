"""The saved state of a run on a mesh. It is of the whole mesh, so any ranks can go on from it."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..cases import Case
from ..cases.arrays import Array
from .atomic import replacing
from .hdf5 import Format, read_arrays, read_case, read_text, write_arrays, write_text
from .result import Arrays

FORMAT = Format("ripstop canopy checkpoint", version=1)


class CanopyCheckpoint(NamedTuple):
    case: Case
    checksum: str
    """Of the mesh and its cut edges."""
    time: float
    steps: int
    conserved: Array
    memory: Array
    history: Arrays


def checkpoint_path(folder: Path) -> Path:
    return folder / "checkpoint" / "canopy.h5"


def write_checkpoint(folder: Path, saved: CanopyCheckpoint) -> None:
    with replacing(checkpoint_path(folder)) as (draft,), FORMAT.writing(draft) as file:
        write_text(file, "case", saved.case.to_toml())
        write_text(file, "checksum", saved.checksum)
        clock = {"time": np.array([saved.time]), "steps": np.array([saved.steps])}
        write_arrays(file, "counters", clock)
        write_arrays(file, "history", saved.history)
        state = {"conserved": saved.conserved, "memory": saved.memory}
        write_arrays(file, "state", {key: values for key, values in state.items() if values.size})


def read_checkpoint(folder: Path) -> CanopyCheckpoint:
    with FORMAT.open(path := checkpoint_path(folder)) as file:
        counters, state = read_arrays(file, "counters"), read_arrays(file, "state")
        return CanopyCheckpoint(
            read_case(file, path),
            read_text(file, "checksum"),
            float(counters["time"][0]),
            int(counters["steps"][0]),
            state["conserved"],
            state.get("memory", np.zeros((0, 0))),
            read_arrays(file, "history"),
        )
