"""A wall whose mass flux obeys the law of its pores, at any speed and on any grid."""

import math

import numpy as np

from ...cases import Case
from ...kernels import Values
from ..mesh import Mesh
from .crossing import Crossing, cross
from .doubts import doubts
from .half_riemann import wall_pressure
from .interface import Beyond, Memory, WallClosure, WallFlux
from .pore_law import PoreLaw
from .pore_loss import Loss, Totals

_NO_FLUX = WallFlux(0.0, 0.0, 0.0, 0.0)


def pore_resistance(case: Case, mesh: Mesh) -> WallClosure:
    porosity = case.homogenized.porosity
    if (case.fabric.porosity if porosity is None else porosity) == 1:
        return NoWall(mesh)
    return PoreResistance(PoreLaw.of(case), mesh)


class PoreResistance:
    """The memory is the velocity at which gas enters, and two lagged copies of the mass flux.

    The first lag is that of the boundary layers in the pore, and the second that of the jet.
    """

    initial_memory: Memory = (0.0, 0.0, 0.0)
    openness = 0.0
    stiffness = 0.0  # no rate is faster than a wave's crossing of a cell

    def __init__(self, law: PoreLaw, mesh: Mesh) -> None:
        self.porosity, self.friction = law.porosity, np.zeros_like(mesh.x)
        self.law, self._spacing = law, mesh.spacing
        self._peak: tuple[float, Totals] | None = None

    def flux(
        self, upstream: Values, downstream: Values, memory: Memory, beyond: Beyond = None
    ) -> tuple[WallFlux, Memory]:
        gamma = self.law.gas.gamma
        front = wall_pressure(upstream[0], upstream[1], upstream[2], gamma)
        back = wall_pressure(downstream[0], -downstream[1], downstream[2], gamma)
        if self.porosity == 0 or front == back == 0:
            return WallFlux(0.0, front, back, 0.0), self.initial_memory
        before, after = beyond or (upstream, downstream)
        if (front, upstream[0]) >= (back, downstream[0]):  # even a tie is broken symmetrically
            return self._forwards(before, upstream, downstream, memory)
        flux, rates = self._forwards(
            after, _mirrored(downstream), _mirrored(upstream), _negated(memory)
        )
        mass, leaving, entering, energy = flux
        return WallFlux(-mass, entering, leaving, -energy), _negated(rates)

    def warnings(self) -> list[str]:
        if self._peak is None:
            return []
        temperature, upstream, downstream = self._peak[1]
        return doubts(self.law, upstream, temperature, min(downstream, upstream * (1 - 1e-9)))

    def _forwards(
        self, before: Values, left: Values, right: Values, memory: Memory
    ) -> tuple[WallFlux, Memory]:
        crossing = cross(left, right, memory[0], self.law.gas)
        if crossing.flux.mass > (self._peak[0] if self._peak else 0.0):
            self._peak = crossing.flux.mass, crossing.totals
        gamma = self.law.gas.gamma
        speed = max(abs(u) + math.sqrt(gamma * p / rho) for rho, u, p in (left, right))
        # A shock that reflects on a coarse grid overheats the cell at the wall. The law therefore
        # takes its entropy from the next cell; the fluxes are those of the gas as it is.
        cooling = left[0] / before[0] * math.pow(before[2] / left[2], 1 / gamma)
        totals = Totals(cooling * crossing.totals.temperature, *crossing.totals[1:])
        return crossing.flux, self._rates(crossing, totals, memory, speed)

    def _rates(self, crossing: Crossing, totals: Totals, memory: Memory, speed: float) -> Memory:
        law, mass_flux = self.law, crossing.flux.mass
        numbers, diameter, (velocity, layers, jet) = law.coefficients, law.diameter, memory
        per_density = law.gas.gas_constant * totals.temperature / totals.upstream
        diffusion = float(law.gas.viscosity_at(totals.temperature)) * per_density / diameter**2

        # In thin gas, the continuum's losses act on its own share of the flux
        steady = Loss(totals, law.pore, law.fluid)
        share = steady.continuum_share()
        resistance = share * steady.resistance(share * mass_flux, share * abs(jet))
        history = share * numbers.history * diffusion * diameter / law.porosity
        loss = resistance * mass_flux + history * (mass_flux - layers)
        # What the grid cannot follow is slowed to its pace, so that no pore shortens the step.
        fastest = speed / self._spacing
        damping = 2 * (speed + resistance) + history
        length = max(numbers.inertance * diameter / law.porosity, damping / fastest)
        acceleration = (totals.upstream - totals.downstream - loss) / (crossing.density * length)
        washing = mass_flux * per_density / (law.porosity * numbers.jet_length * diameter)
        return (
            acceleration + (crossing.velocity - velocity) * fastest / 2,
            (mass_flux - layers) * min(diffusion / numbers.history_time, fastest),
            (mass_flux - jet) * min(washing + diffusion, fastest),
        )


class NoWall:
    """A porosity of 1 leaves no fabric."""

    initial_memory: Memory = ()
    porosity = openness = 1.0
    stiffness = 0.0

    def __init__(self, mesh: Mesh) -> None:
        self.friction = np.zeros_like(mesh.x)

    def flux(
        self, upstream: Values, downstream: Values, memory: Memory, beyond: Beyond = None
    ) -> tuple[WallFlux, Memory]:
        return _NO_FLUX, memory

    def warnings(self) -> list[str]:
        return []


def _mirrored(state: Values) -> Values:
    density, velocity, pressure = state
    return density, -velocity, pressure


def _negated(values: Memory) -> Memory:
    return tuple(-value for value in values)
