"""The inviscid flux (ρu, ρu u + p, (E + p) u) through a cell's upper face.

The gas is reconstructed on either side, and a Riemann solver joins the two states.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernels import Value, Values, maximum, shift, shortcut, where
from .face_states import SCHEMES, Stencil, at_low_mach
from .hllc import hllc
from .solid_stencils import GHOSTS, is_solid, mirror_walls, solid_within
from .state import Medium, State, choose, swap_axes

_OFFSETS = range(1 - GHOSTS, 1 + GHOSTS)


class Waves(NamedTuple):
    """Of a cell. Each value can be shifted."""

    sound: Value
    admittance: Value


def convective_flux(
    state: State,
    waves: Waves,
    clearance: Value,
    axis: int,
    gas: Medium,
    scheme: str,
    slip: bool,
) -> Values:
    facing = state._replace(velocity=swap_axes(state.velocity, axis))
    cells = [State.of([shift(q, axis, n) for q in facing.flat]) for n in _OFFSETS]
    here, beyond = waves, Waves(*(shift(value, axis, 1) for value in waves))
    wetted = ~(is_solid(clearance) & is_solid(shift(clearance, axis, 1)))

    def riemann_flux(cells: Stencil, left: Waves, right: Waves) -> Values:
        sound = left.sound, right.sound
        sides = at_low_mach(
            *SCHEMES[scheme](cells, sound), maximum(left.admittance, right.admittance)
        )
        return hllc(*sides, sound, gas)

    def near_solid() -> Values:
        solid = [is_solid(shift(clearance, axis, n)) for n in _OFFSETS]
        left, right = Waves(*choose(solid[2], beyond, here)), Waves(*choose(solid[3], here, beyond))
        flux = riemann_flux(mirror_walls(cells, solid, slip), left, right)
        wall = solid[2] | solid[3]  # passes nothing but its pressure
        return tuple(where(~wetted if n == 1 else wall, 0.0, f) for n, f in enumerate(flux))

    def in_or_near_solid() -> Values:
        return shortcut(wetted, near_solid, lambda: (0.0,) * len(state.flat))

    flux = shortcut(
        solid_within(clearance, GHOSTS),
        in_or_near_solid,
        lambda: riemann_flux(cells, here, beyond),
    )
    return (flux[0], *swap_axes(flux[1:-1], axis), flux[-1])
