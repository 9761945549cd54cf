"""A case's gas and fabric in a numerical test rig, on a sequence of grids."""

import logging
import math
from collections.abc import Sequence
from typing import TypeVar

from ...cases import Case, InputError
from ...cases.flow import PressureDrop
from ...cases.settings import DnsSettings, HomogenizedSettings
from ...dns.meshing.case_problem import case_problem
from ...dns.meshing.defects import FEWEST_CELLS_ACROSS_STRAND, all_warnings, defects
from ...dns.meshing.domain import Domain
from ...kernels import Array
from ...processes import launch

Value = TypeVar("Value", float, Array)

_GROWTH = 1.4
_FEWEST_CELLS_ACROSS = 4
_ORDER = 1.4
"""Of the mass flux in the spacing, as measured on the slot. Sharp edges keep it below 2."""


def upstream_conditions(case: Case) -> tuple[float, float]:
    """The pressure and the temperature."""
    if isinstance(case.flow, PressureDrop):
        return case.flow.pressure, case.flow.temperature
    state, _ = case.initial_states()
    return state.pressure, state.pressure / (state.density * case.gas.gas_constant)


def require_resistance(case: Case) -> None:
    if launch.size() > 1:
        raise InputError("the runs share the cores through --jobs; start this without mpirun")
    if case.gas.viscosity == 0:
        raise InputError("gas.viscosity: an inviscid gas has no steady flow to measure")
    if case.fabric.porosity == 1:
        raise InputError("fabric.pore: it fills the whole period, so there is no fabric to test")


def require_testable(case: Case) -> None:
    require_resistance(case)
    case_problem(domain := _rig_domain(case))
    for defect in defects(domain):  # Those of the solid's file were logged as it was read
        logging.getLogger("ripstop").warning("%s", defect)


def grid_warnings(case: Case) -> list[str]:
    """What `ripstop check` warns of: in the solid's file, and on the rig's own grid."""
    return all_warnings(case, _rig_domain(case))


def _rig_domain(case: Case) -> Domain:
    return Domain(in_rig(case, upstream_conditions(case)[0], 0.0))


def lowest_pressure_ratio(case: Case) -> float:
    """Any lower, and the mixed-out stream behind the fabric would near the speed of sound."""
    return max(0.05, 0.65 * case.fabric.porosity)


def in_rig(case: Case, pressure: float, drop: float, end_time: float = 1.0) -> Case:
    """The case's spacing at the fabric, in a short box whose cells grow quickly."""
    fabric, settings = case.fabric, case.dns
    flow = PressureDrop(
        pressure=pressure,
        temperature=upstream_conditions(case)[1],
        pressure_drop=drop,
        length=2 * fabric.station + fabric.period + fabric.thickness,
        end_time=end_time,
    )
    changes = {
        "grid": "stretched",
        "cells": None,
        "blocks": None,
        "snapshots": (),
        "spacing": tuple(size / settings.refinement for size in Domain(case).spacing),
        "refinement": 1.0,
        "wake_length": 0.0,  # the starting vortex is gone from a steady flow
        "max_spacing": settings.max_spacing or fabric.period / 3,
        "growth": settings.growth
        if settings.growth < DnsSettings().growth
        else max(settings.growth, _GROWTH),
    }
    dns = settings.model_copy(update=changes)
    return case.model_copy(update={"flow": flow, "dns": dns, "homogenized": HomogenizedSettings()})


def coarsened(case: Case, factor: int) -> Domain:
    spacing = tuple(factor * size for size in case.dns.spacing or ())
    dns = case.dns.model_copy(update={"spacing": spacing})
    return Domain(case.model_copy(update={"dns": dns}))


def grid_factors(case: Case, quick: bool) -> tuple[int, ...]:
    """Multiples of the case's spacing to run on, coarsest first."""
    rig = in_rig(case, upstream_conditions(case)[0], 0.0)
    coarse = tuple(factor for factor in (4, 2) if _resolves_pore(rig, factor))
    if quick and len(coarse) < 2:
        logging.getLogger("ripstop").warning(
            "quick: a grid 4 times coarser would lose the pore, so the case's own is used"
        )
    return coarse if quick and len(coarse) == 2 else (*coarse, 1)


def on_own_grid(case: Case, factors: Sequence[int], values: Sequence[Value]) -> Value:
    """The value on the case's grid: as computed, or else by Richardson's extrapolation."""
    if factors[-1] == 1:
        return values[-1]
    coarse, medium, own = (_spacing(coarsened(case, n)) ** _ORDER for n in (*factors[-2:], 1))
    reach: float = (medium - own) / (coarse - medium)
    return values[-1] + (values[-1] - values[-2]) * reach


def _resolves_pore(case: Case, factor: int) -> bool:
    try:
        domain = coarsened(case, factor)
        case_problem(domain)
    except InputError:
        return False
    is_open = domain.cells_across_pore() >= _FEWEST_CELLS_ACROSS
    return is_open and len(domain.fabric_planes()) >= 2 and _keeps_solid(domain)


def _keeps_solid(domain: Domain) -> bool:
    """A lost speck does no harm, but a lost wire or membrane does."""
    if (gridded := domain.gridded) is None:
        return True
    cells = (
        part.extent[axis] / gridded.spacing[axis]
        for part in gridded.lost_parts
        for axis in domain.directions
    )
    is_whole = max(cells, default=0) < _FEWEST_CELLS_ACROSS
    return is_whole and domain.cells_across_strand() >= FEWEST_CELLS_ACROSS_STRAND


def _spacing(domain: Domain) -> float:
    """As gridded: a whole number of cells must fit in the pore."""
    finest = [float(widths.min()) for widths in domain.grid.widths]
    return math.pow(math.prod(finest), 1 / len(finest))
