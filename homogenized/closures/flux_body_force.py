"""The wall model of Huang, Wong, Lele and Farhat (2019), arXiv:1907.09632.

With α the porosity, the flux at the wall is α F(left, right) + (1 − α) F(solid wall), and the
pores' friction is a body force in the cells that the fabric overlaps.
"""

from ...cases import Case, InputError
from ...kernels import Values
from ..gas import GasConstants, temperature
from ..mesh import Mesh
from .body_force import cell_friction
from .half_riemann import wall_pressure
from .interface import Beyond, Memory, WallFlux


class FluxBodyForce:
    """The pores carry the ordinary flux, the rest is solid, and a body force adds friction."""

    initial_memory: Memory = ()
    stiffness = 0.0

    def __init__(self, case: Case, mesh: Mesh) -> None:
        if case.fabric.wall == "rarefied":
            raise InputError(
                'fabric.wall = "rarefied" needs homogenized.closure = "pore-resistance": the '
                "published closure knows only a no-slip wall"
            )
        override = case.homogenized.porosity
        self.porosity = self.openness = case.fabric.porosity if override is None else override
        self.friction = cell_friction(case, mesh)
        self._gas = GasConstants.of(case.gas)
        self._upstream_width, self._downstream_width = mesh.widths[mesh.beside_wall].tolist()

    def flux(
        self, upstream: Values, downstream: Values, memory: Memory, beyond: Beyond = None
    ) -> tuple[WallFlux, Memory]:
        solid = 1 - self.porosity
        front = solid * self._load(upstream, 1.0, self._upstream_width)
        back = solid * self._load(downstream, -1.0, self._downstream_width)
        return WallFlux(0.0, front, back, 0.0), memory

    def warnings(self) -> list[str]:
        return []

    def _load(self, state: Values, towards_wall: float, width: float) -> float:
        """Pressure less viscous stress on a solid, adiabatic wall half a cell away."""
        density, velocity, pressure = state
        approach: float = towards_wall * velocity
        factor: float = self._gas.transport_factor(temperature(state, self._gas))
        stress = -self._gas.normal_viscosity * factor * approach / (width / 2)
        return wall_pressure(density, approach, pressure, self._gas.gamma) - stress
