"""One rank's share of a problem, laid out in a back end's memory."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...cases import InputError
from ...kernels import Array, Box, Field, whole
from ..numerics.equations import Setting
from ..numerics.ghost_states import far_field, reflected
from ..numerics.metrics import Metrics
from ..numerics.solid_stencils import GHOSTS, clearance_of
from ..numerics.state import Medium, State, to_conserved, to_primitive
from ..parallel.block import Block
from ..parallel.halo import End, GhostRule
from .boundaries import Boundary, FarField, MovableFarField, Periodic, Wall, wall_law
from .problem import Problem, Spatial


class Fields:
    """`state` holds the conserved variables, and `setting` all else that kernels read."""

    def __init__(self, problem: Problem, scheme: str, block: Block) -> None:
        self.problem, self.block = problem, block
        self.gas = Medium.of(problem.gas, problem.thin_density)
        self.state = block.new_field()
        block.backend.write(self.state, self._initial_state())
        metrics = tuple(map(self._metrics, range(len(block.shape))))
        clearance, distance = self._geometry()
        wall = wall_law(problem.surface, problem.gas)
        self.setting = Setting(self.gas, metrics, clearance, scheme, self._source(), distance, wall)

    def ends(self) -> list[tuple[End, End]]:
        """How the ghosts beyond each end of the whole grid are filled."""
        return [
            (self._end(lower, axis, -1), self._end(upper, axis, 1))
            for axis, (lower, upper) in enumerate(self.problem.boundaries)
        ]

    def primitive(self, box: Box | None = None) -> State:
        """A copy on the host, indexed [z, y, x]. The flow may have blown up."""
        with np.errstate(all="ignore"):
            return to_primitive(tuple(self.block.backend.read(self.state, box)), self.gas)

    def solid(self, box: Box | None = None) -> NDArray[np.bool_]:
        return np.asarray(self.block.backend.read(self.setting.clearance, box)[0] == 0)

    def _end(self, boundary: Boundary, axis: int, outward: int) -> End:
        if isinstance(boundary, Periodic):
            return None
        if not isinstance(boundary, FarField):
            return GhostRule(reflected, {"axis": axis}, mirrors=True)
        outside: object = tuple(
            float(q) for q in (boundary.density, *boundary.velocity, boundary.pressure)
        )
        if isinstance(boundary, MovableFarField):
            outside = boundary.live
        arguments = {"outside": outside, "gas": self.gas, "axis": axis, "outward": outward}
        return GhostRule(far_field, arguments, mirrors=False)

    def _sample(self, names: Sequence[str], values: Sequence[Spatial]) -> list[Array]:
        cells = [np.array(cells) for cells in self.block.box]
        arrays = [self.problem.sample(*pair, cells) for pair in zip(names, values, strict=True)]
        for name, array in zip(names, arrays, strict=True):
            if not np.isfinite(array).all():
                raise InputError(f"{name} must be finite in every cell")
            if name in ("density", "pressure") and not (array > 0).all():
                raise InputError(f"{name} must be positive in every cell, solid ones too")
        return [array.astype(float) for array in np.broadcast_arrays(*arrays)]

    def _initial_state(self) -> Array:
        problem = self.problem
        names = ("density", *["velocity"] * len(self.block.shape), "pressure")
        flat = self._sample(names, (problem.density, *problem.velocity, problem.pressure))
        return np.array(to_conserved(State.of(flat), self.gas))

    def _source(self) -> Field | None:
        if self.problem.source is None:
            return None
        field = self.block.new_field()
        rates = self._sample(["source"] * self.block.components, self.problem.source)
        self.block.backend.write(field, np.array(rates))
        return field

    def _with_ghosts(self, axis: int) -> NDArray[np.intp]:
        return np.arange(self.block.box[axis].start - GHOSTS, self.block.box[axis].stop + GHOSTS)

    def _stand_ins(self, axis: int) -> NDArray[np.intp]:
        """For each cell along `axis`, ghosts too, the real cell whose size and solidity it has."""
        index, count = self._with_ghosts(axis), self.problem.grid.shape[axis]
        lower, upper = self.problem.boundaries[axis]
        if isinstance(lower, Periodic):
            return index % count
        below = 0 if isinstance(lower, FarField) else -1 - index
        above = count - 1 if isinstance(upper, FarField) else 2 * count - 1 - index
        return np.where(index < 0, below, np.where(index >= count, above, index))

    def _metrics(self, axis: int) -> Metrics:
        widths = self.problem.grid.widths[axis][self._stand_ins(axis)]
        gaps = 0.5 * (widths + np.roll(widths, -1))
        return Metrics(
            *(self.block.backend.line(axis, 1 / length, GHOSTS) for length in (widths, gaps))
        )

    def _geometry(self) -> tuple[Field, Field | tuple[None]]:
        """The clearance and, for a curved solid, the distance from its surface."""
        problem, cells = (
            self.problem,
            [self._stand_ins(axis) for axis in range(len(self.block.shape))],
        )
        solid = np.zeros([len(index) for index in cells[::-1]], dtype=bool)
        solid |= problem.sample("solid", problem.solid, cells).astype(bool)
        for axis, (lower, upper) in enumerate(problem.boundaries):
            index, layers = self._with_ghosts(axis), solid.T.swapaxes(0, axis)
            layers[(index < 0) & isinstance(lower, Wall)] = True
            layers[(index >= problem.grid.shape[axis]) & isinstance(upper, Wall)] = True
        if problem.distance is None:
            return self._scalar_field(clearance_of(solid)), (None,)
        distance = problem.sample("distance", problem.distance, cells)
        if not np.isfinite(distance).all():
            raise InputError("distance must be finite in every cell")
        solid |= distance <= 0
        signed = np.where(solid, -np.abs(distance), distance)
        return self._scalar_field(clearance_of(solid)), self._scalar_field(signed)

    def _scalar_field(self, values: NDArray[Any]) -> Field:
        field = self.block.backend.field(1, self.block.shape, GHOSTS)
        self.block.backend.write(field, values[None].astype(float), whole(self.block.shape, GHOSTS))
        return field
