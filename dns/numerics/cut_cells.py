"""A solid of any shape as kernels see it: how much of each cell, and of each face, is gas.

In a cell that the surface cuts, with a the faces' openings and κ the gas's share of the volume,

    κ' dq/dt = Σ over the axes of (a F at the lower face − a F at the upper) / width
               + what the wall gives + κ source

κ' is κ, raised in a small cell so that it does not set the time step. A steady flow does not
depend on it. A face that lies on a flat wall counts as open, and its F is that wall's flux.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernels import Value, Values, shift


class CutCell(NamedTuple):
    """Each value can be shifted. They lie in one field, in this order."""

    fraction: Value
    per_capacity: Value
    """1 / κ'."""
    wall_area: Value
    """Over the whole cell's volume."""
    node: Value
    """The distance from the wall at which the cell's values hold."""
    lift: Value
    """How much further that is than the cell's centre."""
    opening: Values
    """Of the upper faces."""
    normal: Values
    """The wall's mean normal, into the gas. Shorter than 1 where two walls face each other."""

    @classmethod
    def of(cls, flat: Values) -> CutCell:
        axes = (len(flat) - 5) // 2
        return cls._make((*flat[:5], flat[5 : 5 + axes], flat[5 + axes :]))

    @staticmethod
    def components(axes: int) -> int:
        return 5 + 2 * axes

    @property
    def flat(self) -> Values:
        return (*self[:5], *self.opening, *self.normal)

    def next(self, axis: int, cells: int = 1) -> CutCell:
        return CutCell.of(tuple(shift(value, axis, cells) for value in self.flat))

    def openings(self, axis: int) -> tuple[Value, Value]:
        """Of the lower and the upper face."""
        return shift(self.opening[axis], axis, -1), self.opening[axis]
