"""The state of a ghost cell beyond the end of the grid, from a cell within it."""

from __future__ import annotations

from ...kernels import Values, where
from .state import Medium, State, choose, sound_speed, swap_axes, to_conserved, to_primitive


def copied(cell: Values) -> Values:
    return cell


def reflected(cell: Values, axis: int) -> Values:
    return tuple(-value if n == 1 + axis else value for n, value in enumerate(cell))


def far_field(cell: Values, outside: Values, gas: Medium, axis: int, outward: int) -> Values:
    """With u outwards, p + ρ c u comes from the last cell and p − ρ c u from far away."""
    inner, far = (
        state._replace(velocity=swap_axes(state.velocity, axis))
        for state in (to_primitive(cell, gas), State.of(outside))
    )
    u_inner, u_far = outward * inner.velocity[0], outward * far.velocity[0]
    c_inner, c_far = sound_speed(inner, gas), sound_speed(far, gas)
    impedance = 0.5 * (inner.density * c_inner + far.density * c_far)
    pressure = 0.5 * (inner.pressure + far.pressure + impedance * (u_inner - u_far))
    u = u_inner + (inner.pressure - pressure) / impedance

    leaving = u > 0.0
    upwind = State.of(choose(leaving, inner.flat, far.flat))
    density = upwind.density + (pressure - upwind.pressure) / where(leaving, c_inner, c_far) ** 2
    subsonic = State(density, (outward * u, *upwind.velocity[1:]), pressure)
    ghost = choose(u_inner >= c_inner, inner.flat, subsonic.flat)
    ghost = choose((u_inner <= -c_inner) | (density <= 0.0) | (pressure <= 0.0), far.flat, ghost)
    return to_conserved(State(ghost[0], swap_axes(ghost[1:-1], axis), ghost[-1]), gas)
