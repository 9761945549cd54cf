"""The Navier-Stokes equations on the grid: the kernels that a time step is made of.

In finite volumes, dq/dt = Σ over the axes of (F at the lower face − F at the upper face) / width,
where q is (ρ, ρu, E) and F is the convective less the viscous flux.
"""

from __future__ import annotations

import math
from operator import add, sub
from typing import NamedTuple

from ...kernels import Value, Values, keep, maximum, minimum, shift, sqrt, where
from .convection import Waves, convective_flux
from .diffusion import Cell, viscous_flux
from .metrics import Metrics
from .solid_stencils import is_solid
from .state import (
    Medium,
    State,
    admittance,
    free_path,
    sound_speed,
    temperature,
    to_primitive,
    total,
    viscosity_factor,
)
from .wall_law import WallLaw, wall_offset

_NEGLIGIBLE = 1e-100
"""Momentum that is set to zero. Left to decay, it becomes subnormal and slows the CPU tenfold."""

_PARABOLA_EXCESS = 0.27
"""A wall's parabola has a mode that decays at 5.06 ν / width², where the gas has at most 4."""


class Setting(NamedTuple):
    """All that a kernel needs besides the state. It holds fields when bound, values when run."""

    gas: Medium
    metrics: tuple[Metrics, ...]
    clearance: Value
    scheme: str = "hybrid"
    source: Value = None
    """A steady rate of change added to each conserved variable."""
    distance: Value = (None,)
    """From the solid's surface, if that does not follow the cells' faces."""
    wall: WallLaw = WallLaw()


class Terms(NamedTuple):
    convection: bool
    diffusion: bool


class Fluxes:
    """The fluxes through each cell's upper faces."""

    def __init__(self, conserved: Values, setting: Setting) -> None:
        self._setting, gas = setting, setting.gas
        state = to_primitive(conserved, gas)
        derived = (sound_speed, admittance, temperature, viscosity_factor, free_path)
        *flat, sound, per_impedance, warmth, factor, path = keep(
            (*state.flat, *(quantity(state, gas) for quantity in derived))
        )
        self._state, self._waves = State.of(flat), Waves(sound, per_impedance)
        geometry = (setting.clearance[0], setting.distance[0], setting.metrics)
        self._cell = Cell(
            self._state.velocity, self._state.density, warmth, factor, path, *geometry
        )

    def convective(self, axis: int) -> Values:
        setting, clearance = self._setting, self._cell.clearance
        options = (setting.gas, setting.scheme, setting.wall.slip is not None)
        return convective_flux(self._state, self._waves, clearance, axis, *options)

    def viscous(self, axis: int) -> Values:
        return viscous_flux(self._cell, axis, self._setting.gas, self._setting.wall)

    def net(self, axis: int, terms: Terms) -> Values:
        if not terms.diffusion:
            return self.convective(axis)
        if not terms.convection:
            return (0.0, *(-flux for flux in self.viscous(axis)))
        mass, *carried = self.convective(axis)
        return (mass, *(a - b for a, b in zip(carried, self.viscous(axis), strict=True)))


def rate_of_change(conserved: Values, setting: Setting, terms: Terms) -> Values:
    fluxes = Fluxes(conserved, setting)
    gains = [
        [
            (shift(flux, axis, -1) - flux) * metrics.per_width
            for flux in keep(fluxes.net(axis, terms))
        ]
        for axis, metrics in enumerate(setting.metrics)
    ]
    if setting.source is not None and terms.convection:
        gains.append(setting.source)
    solid = is_solid(setting.clearance[0])
    return tuple(where(solid, 0.0, total(gain)) for gain in zip(*gains, strict=True))


def stage(
    start: Values,
    stages: tuple[Values, ...],
    held: Values | None,
    weights: Values,
    setting: Setting,
    terms: Terms,
) -> Values:
    """One Runge-Kutta stage: start + w0 rate(stages[0]) + sum of w[n+1] (stages[n] - start).

    A `held` viscous rate is added to convection, and taken from diffusion.
    """
    rates = rate_of_change(stages[0], setting, terms)
    if held is not None:
        combine = add if terms.convection else sub
        rates = (rates[0], *map(combine, rates[1:], held[1:]))

    def advanced(n: int) -> Value:
        changes = [w * (past[n] - start[n]) for w, past in zip(weights[1:], stages, strict=False)]
        return start[n] + total([*changes, weights[0] * rates[n]])

    density = advanced(0) if terms.convection else stages[0][0]
    *momentum, energy = map(advanced, range(1, len(start)))
    return (density, *(where(abs(m) < _NEGLIGIBLE, 0.0, m) for m in momentum), energy)


def plus_change(base: Values, before: Values, after: Values, weights: Values) -> Values:
    return tuple(q + weights[0] * (b - a) for q, a, b in zip(base, before, after, strict=True))


def stiffness(conserved: Values, setting: Setting, viscous_weight: Value) -> Values:
    """The acoustic and viscous rates that limit the time step, and their weighted sum, in 1/s.

    All are infinite in a cell whose density or pressure is not a positive number.
    """
    gas = setting.gas
    state = to_primitive(conserved, gas)
    per_width = [metrics.per_width for metrics in setting.metrics]
    per_area = total([h * h for h in per_width])
    drift = total([abs(u) * h for u, h in zip(state.velocity, per_width, strict=True)])
    acoustic = drift + sqrt(gas.gamma * state.pressure * (1.0 / state.density) * per_area)
    conduction = gas.conductivity * (gas.gamma - 1.0) / gas.gas_constant
    diffusion = maximum(4 / 3 * gas.viscosity, conduction) * viscosity_factor(state, gas)
    volume = minimum(1.0 / state.density, gas.per_thin_density)
    viscous = 4.0 * diffusion * volume * (per_area + _near_walls(setting))
    sound = (state.density > 0.0) & (state.pressure > 0.0) & (acoustic < math.inf)
    solid = is_solid(setting.clearance[0])
    rates = (acoustic, viscous, acoustic + viscous_weight * viscous)
    return tuple(where(solid, 0.0, where(sound, rate, math.inf)) for rate in rates)


def _near_walls(setting: Setting) -> Value:
    """What walls add to the sum of 1 / width². Those nearer than half a cell, by Gershgorin."""
    (distance,), terms = setting.distance, [0.0]
    for axis, metrics in enumerate(setting.metrics):
        for side in (-1, 1):
            excess = _PARABOLA_EXCESS
            if distance is not None:
                offset = wall_offset(distance, shift(distance, axis, side), metrics.per_width, None)
                excess = maximum(0.25 / offset - 0.5, 0.0)
            beside = is_solid(shift(setting.clearance[0], axis, side))
            terms.append(where(beside, excess * metrics.per_width**2, 0.0))
    return total(terms)
