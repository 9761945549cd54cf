"""An image of any format, opened but not yet read."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from numpy.typing import NDArray

Values: TypeAlias = NDArray[Any]


class RecordedVoxel(NamedTuple):
    """The sides that a header gives, in metres."""

    pages: float | None
    rows: float
    columns: float


class Stack(NamedTuple):
    shape: tuple[int, int, int]
    """Pages, rows and columns."""
    page: Callable[[int], Values]
    """Reads one, indexed [row, column] or [row, column, colour]."""
    voxel: RecordedVoxel | None = None
    warnings: tuple[str, ...] = ()
    """Each goes on from the file's name."""
