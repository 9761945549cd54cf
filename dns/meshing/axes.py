"""Face positions along one axis."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...kernels import Array

_SLACK = 0.1
"""A fraction of a cell that is absorbed, so that a rounded spacing adds no cell."""


class Segment(NamedTuple):
    """Cells that grow geometrically from `first` to at most `largest`, fitted into `length`."""

    length: float
    first: float
    largest: float
    growth: float

    @property
    def cells(self) -> int:
        return max(1, math.ceil(self._extent() - _SLACK)) if self.length > 0 else 0

    def faces(self) -> Array:
        """Distances from the fine end."""
        index = np.linspace(0, self._extent(), self.cells + 1)
        growing = np.minimum(index, self._growing_cells())
        faces = self._distance(growing) + (index - growing) * self.largest
        faces[-1] = self.length
        return faces

    def _distance(self, index: Array | float) -> Array:
        return np.asarray(self.first * np.expm1(index * math.log(self.growth)) / (self.growth - 1))

    def _growing_cells(self) -> float:
        if self.largest <= self.first:
            return 0.0
        rate = math.log(self.growth)
        return math.log(self.largest / self.first * (self.growth - 1) / rate) / rate

    def _extent(self) -> float:
        """The length in cells, before it is rounded."""
        growing = self._growing_cells()
        beyond = self.length - float(self._distance(growing))
        if beyond >= 0:
            return growing + beyond / self.largest
        return math.log1p(self.length * (self.growth - 1) / self.first) / math.log(self.growth)


class Axis(NamedTuple):
    """An axis that is symmetric about 0, described from an edge of the solid both ways."""

    inner: Segment
    outer: Segment
    halved: bool
    """Whether only the positive side is computed."""

    @property
    def cells(self) -> int:
        return (self.inner.cells + self.outer.cells) * (1 if self.halved else 2)

    def faces(self) -> Array:
        edge = self.inner.length
        half = np.concatenate([edge - self.inner.faces()[::-1], edge + self.outer.faces()[1:]])
        return half if self.halved else unfolded_faces(half)


class UniformAxis(NamedTuple):
    length: float
    whole_cells: int
    halved: bool

    @property
    def cells(self) -> int:
        return self.whole_cells // 2 if self.halved else self.whole_cells

    def faces(self) -> Array:
        index = np.arange(self.whole_cells + 1) - self.whole_cells / 2
        return (index * (self.length / self.whole_cells))[-self.cells - 1 :]


class SlabAxis(NamedTuple):
    """Equal cells through the fabric's thickness, and growing ones on either side."""

    slab: UniformAxis
    outer: Segment
    halved: bool = False

    @property
    def cells(self) -> int:
        return self.slab.cells + 2 * self.outer.cells

    def faces(self) -> Array:
        behind = self.slab.length / 2 + self.outer.faces()[1:]
        return np.concatenate([-behind[::-1], self.slab.faces(), behind])


def unfolded_faces(half: Array) -> Array:
    return np.concatenate([-half[:0:-1], half])
