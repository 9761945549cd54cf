"""What kernels know of the grid: the sizes of the cells along each axis."""

from __future__ import annotations

from typing import NamedTuple

from ...kernels import Value


class Metrics(NamedTuple):
    """Along one axis. Each value can be shifted."""

    per_width: Value
    per_gap: Value
    """Reciprocal of the distance from this cell's centre to the next one's."""
