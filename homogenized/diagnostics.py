"""What a run reports: the flow through the wall, the load on it, and profiles."""

import math

import numpy as np

from ..kernels import Array, Values
from .gas import temperature, to_primitive
from .roe import roe_flux
from .solver import Solver


class Samples:
    """The few cells that the history needs. It is worked out from all samples at once."""

    def __init__(self, solver: Solver, station: float) -> None:
        self._solver, mesh = solver, solver.mesh
        cells, self._shares = [mesh.before_wall, mesh.after_wall], []
        for side, position in zip(
            np.split(np.arange(mesh.x.size), [mesh.after_wall]), (-station, station), strict=True
        ):
            place = float(np.interp(position, mesh.centres[side], side))
            cells += [math.floor(place), math.ceil(place)]
            self._shares.append(place % 1)
        self._cells = np.array(cells)
        drag = solver.closure.friction * mesh.widths
        self._rubbed = np.flatnonzero(drag)
        self._drag = drag[self._rubbed]
        self._rows: list[tuple[float, Array, Array, float]] = []

    def take(self) -> None:
        solver = self._solver
        cells = solver.conserved[:, self._cells]
        self._rows.append((solver.time, cells, solver.memory.copy(), self._body_force()))

    def at_wall(self) -> tuple[Values, Values, Values]:
        """The states upstream and downstream of the wall, and its memory."""
        return self._state(0), self._state(1), tuple(self._column(2).T)

    def history(self) -> dict[str, Array]:
        """Drag is all the momentum that the wall takes from the gas."""
        closure, (upstream, downstream, memory) = self._solver.closure, self.at_wall()
        wall, _ = closure.wall.flux(upstream, downstream, memory)
        through_pores = closure.openness * roe_flux(upstream, downstream, self._solver.gas.gamma)[0]
        return {
            "time": self._column(0),
            "mass_flux": wall.mass + through_pores,
            "pressure_upstream": self._pressure(2, self._shares[0]),
            "pressure_downstream": self._pressure(4, self._shares[1]),
            "drag": wall.momentum_upstream - wall.momentum_downstream + self._column(3),
        }

    def _body_force(self) -> float:
        if not self._rubbed.size:
            return 0.0
        gas = self._solver.gas
        primitive = to_primitive(tuple(self._solver.conserved[:, self._rubbed]), gas.gamma)
        return float(
            self._drag @ (primitive[1] * gas.transport_factor(temperature(primitive, gas)))
        )

    def _column(self, index: int) -> Array:
        return np.array([row[index] for row in self._rows])

    def _state(self, cell: int) -> Values:
        return to_primitive(tuple(self._column(1)[:, :, cell].T), self._solver.gas.gamma)

    def _pressure(self, cell: int, share: float) -> Array:
        low, high = self._state(cell)[2], self._state(cell + 1)[2]
        return np.asarray(low + share * (high - low))


def profile(solver: Solver) -> dict[str, Array]:
    density, velocity, pressure = solver.primitive()
    return {
        "x": solver.mesh.centres,
        "density": density,
        "velocity": velocity,
        "pressure": pressure,
        "mass_flux": density * velocity,
    }
