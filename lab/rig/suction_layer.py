"""The layer in which a cloth stops the sliding of the gas that it draws in.

With μ the viscosity and m the mass flux, it is μ / m thick, and takes ρ μ / m² to settle: far
longer than the pores do. Its mean flow is one-dimensional, so it can be corrected directly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...dns.numerics.state import Medium, State, to_conserved
from ...dns.solver.solver import Solver
from ...kernels import Array

_SHARE = 0.7
"""Of each correction that is taken. It sets only how soon the answer comes."""


class PlaneFluxes(NamedTuple):
    """Per area, through the upper face of each plane of cells."""

    mass: Array
    normal: Array
    """Momentum along x."""
    along: Array
    """Momentum along y."""
    energy: Array


def correct_layer(solver: Solver, fluxes: PlaneFluxes, planes: int, speed: float) -> None:
    """Changes the `planes` before the cloth, so that each passes on what the stream brings."""
    grid, gas, block = solver.problem.grid, solver.problem.gas, solver.block
    mass, _, along, energy = (flux[: planes - 1] for flux in fluxes)
    old, mass_flux = solver.fields.primitive(), float(fluxes.mass[planes])
    depths = np.diff(grid.centres[0][:planes]) * mass_flux / gas.viscosity
    # The cloth holds the velocity, and passes no heat
    lacks = (mass * speed - along) / mass_flux, (mass * energy[0] / mass[0] - energy) / mass_flux
    changes = np.zeros((2, grid.shape[0]))
    changes[0, :planes] = _response(lacks[0], depths, 0.0)
    changes[1, :planes] = _response(lacks[1], gas.prandtl * depths, lacks[1][-1])
    faster, richer = _SHARE * changes[:, block.box[0]]

    normal, sliding, *across = old.velocity
    heat = richer - faster * (sliding + faster / 2)
    enthalpy = gas.gamma / (gas.gamma - 1) * old.pressure / old.density
    swelling = np.clip(1 + heat / enthalpy, 0.8, 1.25)
    velocity = (normal * swelling, sliding + faster, *across)
    new = to_conserved(State(old.density / swelling, velocity, old.pressure), Medium.of(gas))
    block.backend.write(solver.fields.state, np.array(new))
    solver.clock.holding = False


def _response(lack: Array, depths: Array, at_cloth: float) -> Array:
    """The q of q − dq/ds = `lack`, which is given over steps of s that lead up to the cloth."""
    values = [at_cloth]
    for missing, depth in zip(lack[::-1], depths[::-1], strict=True):
        values.append(missing + (values[-1] - missing) * np.exp(-depth))
    return np.array(values[::-1])
