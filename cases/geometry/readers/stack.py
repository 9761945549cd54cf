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


class Page(NamedTuple):
    values: Values
    """Indexed [row, column] or [row, column, colour]."""
    alpha: Values | None = None


class Stack(NamedTuple):
    shape: tuple[int, int, int]
    """Pages, rows and columns."""
    page: Callable[[int], Page]
    voxel: RecordedVoxel | None = None
    warnings: tuple[str, ...] = ()
    """Each goes on from the file's name."""
    brightness: Callable[[Values], Values] | None = None
    """How bright stored values are shown, if not simply as they are."""
