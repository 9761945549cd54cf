"""What each cell adds to the integrals that are measured: flow rates, mean states and loads."""

from __future__ import annotations

from functools import reduce
from operator import mul

from ...kernels import Value, Values, keep, shift, where
from .equations import Fluxes, Setting
from .solid_stencils import is_solid
from .state import free_path, to_primitive, total


def _open_area(setting: Setting, axis: int) -> Value:
    """The area of a cell's face across `axis`, or 0 in the solid."""
    others = [metrics.per_width for n, metrics in enumerate(setting.metrics) if n != axis]
    return where(is_solid(setting.clearance[0]), 0.0, 1.0 / reduce(mul, others, 1.0))


def gas_state(conserved: Values, setting: Setting) -> Values:
    """Area times density, x velocity and pressure."""
    state, area = to_primitive(conserved, setting.gas), _open_area(setting, 0)
    return (area * state.density, area * state.velocity[0], area * state.pressure)


def through_flow(conserved: Values, setting: Setting) -> Values:
    """The mass that the scheme passes through a cell's two x faces, and area times ρu²."""
    (mass,) = keep(Fluxes(conserved, setting).convective(0)[:1])
    area = _open_area(setting, 0)
    return (area * shift(mass, 0, -1), area * mass, area * conserved[1] ** 2 / conserved[0])


def open_area(conserved: Values, setting: Setting) -> Values:
    return (_open_area(setting, 0), 0.0, 0.0)


def gas_free_path(conserved: Values, setting: Setting) -> Values:
    path = free_path(to_primitive(conserved, setting.gas), setting.gas)
    return (where(is_solid(setting.clearance[0]), 0.0, path),)


def wall_loads(conserved: Values, setting: Setting) -> Values:
    """The x force that the scheme applies to walls: pressure, normal stress, and shear."""
    fluxes, clearance = Fluxes(conserved, setting), setting.clearance[0]

    def lost_to_walls(flux: Value, axis: int) -> Value:
        (flux,) = keep((flux,))
        above = where(is_solid(shift(clearance, axis, 1)), flux, 0.0)
        below = where(is_solid(shift(clearance, axis, -1)), shift(flux, axis, -1), 0.0)
        return (above - below) * _open_area(setting, axis)

    axes = range(len(setting.metrics))
    normal, *shear = (-lost_to_walls(fluxes.viscous(axis)[0], axis) for axis in axes)
    return (lost_to_walls(fluxes.convective(0)[1], 0), normal, total([*shear, 0.0]))
