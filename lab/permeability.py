"""Steady velocity against pressure drop, as a permeability tester measures it."""

import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

import numpy as np

from ..cases import Case, InputError
from ..cases.units import PRESSURE
from ..drawing.curve import Curve
from ..drawing.style import FORMATS, figure_style, render
from ..homogenized.closures.pore_law import PoreLaw
from ..kernels import Array
from ..storage.atomic import write_files
from ..storage.spreadsheet import as_csv
from .calibration_sweep import rounded
from .equivalent_pore import Family, Match, Sheet
from .figures import permeability_figure
from .output import as_json, holding
from .porous_jump import EXPORT_FILES, PorousJump, exports, fit_jump, jump_flux
from .rig import set_up
from .rig.runs import Job, Progress, Run, carry_out
from .sheet_overlay import MEASURED_FILES, overlay_files

STANDARD_DROP = 125.0
CFM_PER_SQUARE_FOOT = 0.3048 / 60
"""In m/s."""

_LAB_DROPS = (10.0, 25.0, 60.0, STANDARD_DROP, 250.0, 500.0, 1000.0, 2000.0)
_NEAR = 2.5  # points within this factor of the standard drop may be interpolated to it
_THIN_GAS = 2e4  # Pa; below it the drops are shares of the pressure
_THIN_GAS_SHARES = (0.02, 0.05, 0.1, 0.2, 0.35, 0.7)
_SIMILAR_SHARE = 0.04  # of the pressure: a drop that is still nearly incompressible
_LOWEST_ACOUSTIC_REYNOLDS = 30.0  # below it viscosity sets the time step, and nothing is gained
_FILES = (*(f"permeability.{suffix}" for suffix in ("json", "csv", *FORMATS)), *EXPORT_FILES)
_HEADER = (
    *("pressure drop (Pa)", "velocity (m/s)", "mass flux (kg/m² s)", "Reynolds number"),
    *("effective porosity", "converged", "scatter"),
)


@dataclass(frozen=True)
class SteadyPoint:
    """`velocity` is upstream, and `effective_porosity` is it over √(2 Δp / ρ).

    A point that has not `converged` is a mean over time, with the relative range `scatter`.
    """

    pressure_drop: float
    velocity: float
    mass_flux: float
    reynolds: float
    effective_porosity: float
    converged: bool
    scatter: float


@dataclass(frozen=True)
class Permeability:
    """`velocity_at_125_pa` is None unless a point is at that drop, or near it on both sides."""

    points: tuple[SteadyPoint, ...]
    jump: PorousJump | None
    velocity_at_125_pa: float | None
    match: Match | None = None


def permeability(
    case: Case,
    output: str | Path | None = None,
    *,
    drops: Sequence[float | str] | None = None,
    measured: str | Path | None = None,
    quick: bool = False,
    jobs: int | None = None,
    backend: str = "auto",
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Permeability:
    """Find the steady flow through the case's fabric at each of `drops`, in Pa or with a unit.

    The gas upstream is the case's. `quick` extrapolates to the case's grid from two coarser ones.
    Runs that the folder `output` holds are not repeated. `jobs` runs go at once. `measured`
    names a test sheet to compare with, which gives the result its `match`.
    """
    set_up.require_testable(case)
    sheet = None if measured is None else Sheet(case, measured)
    wanted = _default_drops(case) if drops is None else _checked(case, drops)
    law, factors = PoreLaw(case.gas, case.fabric), set_up.grid_factors(case, quick)
    pending = [Job("steady", _similar_case(case, law, drop), factors) for drop in wanted]
    with holding(output, (*_FILES, *MEASURED_FILES), "a permeability test", overwrite) as folder:
        runs = carry_out(pending, folder, jobs, progress, backend)
        points = tuple(_point(case, law, *pair) for pair in zip(wanted, runs, strict=True))
        pressure, temperature = set_up.upstream_conditions(case)
        fluxes = [point.mass_flux for point in points]
        jump = fit_jump(case.gas, case.fabric.thickness, temperature, pressure, wanted, fluxes)
        standard = float(_velocities(case, law, points, [STANDARD_DROP])[0])
        near = [drop for drop in wanted if 1 / _NEAR <= drop / STANDARD_DROP <= _NEAR]
        spanned = bool(near) and near[0] <= STANDARD_DROP <= near[-1]
        match = Family(sheet).match(_velocities(case, law, points, sheet.drops)) if sheet else None
        result = Permeability(points, jump, standard if spanned else None, match)
        if folder:
            _write(case, result, folder)
        if folder and sheet and match:
            write_files(overlay_files(sheet, match, _curves(case, result)[:1], folder))
    for point in points:
        if not point.converged:
            logging.getLogger("ripstop").warning(
                "the flow at %g Pa did not settle; its value is a mean, over a range of %.1f %%",
                *(point.pressure_drop, 100 * point.scatter),
            )
    return result


def _largest_drop(case: Case) -> float:
    return set_up.upstream_conditions(case)[0] * (1 - set_up.lowest_pressure_ratio(case))


def _default_drops(case: Case) -> list[float]:
    pressure, _ = set_up.upstream_conditions(case)
    thin = {STANDARD_DROP, *(rounded(share * pressure, 2) for share in _THIN_GAS_SHARES)}
    drops = _LAB_DROPS if pressure >= _THIN_GAS else sorted(thin)
    return [drop for drop in drops if drop <= _largest_drop(case)]


def _checked(case: Case, drops: Sequence[float | str]) -> list[float]:
    if isinstance(drops, str) or len(drops) == 0:
        raise InputError("drops must be a list of at least one pressure")
    try:
        values = sorted(set(map(PRESSURE.to_si, drops)))
    except ValueError as error:
        raise InputError(f"drop: {error}") from None
    pressure, _ = set_up.upstream_conditions(case)
    for drop in values:
        if not 1e-9 * pressure <= drop <= _largest_drop(case):
            raise InputError(
                f"drop: {drop:g} Pa is not between {1e-9 * pressure:.3g} and "
                f"{_largest_drop(case):.5g} Pa, which is what {pressure:g} Pa upstream allows"
            )
    return values


def _similar_case(case: Case, law: PoreLaw, drop: float) -> Case:
    """Thinner gas with a larger drop has the same Reynolds number, and settles in fewer steps."""
    pressure, temperature = set_up.upstream_conditions(case)
    if case.fabric.wall == "slip":  # the Knudsen number would change
        return set_up.in_rig(case, pressure, drop)
    share = _SIMILAR_SHARE * min(1.0, law.coefficients.inertial)
    sonic_flux = pressure * math.sqrt(case.gas.gamma / (case.gas.gas_constant * temperature))
    acoustic = law.reynolds(law.porosity * sonic_flux, temperature)
    scale = max(1.0, min(math.sqrt(share * pressure / drop), acoustic / _LOWEST_ACOUSTIC_REYNOLDS))
    return set_up.in_rig(case, rounded(pressure / scale, 9), rounded(drop * scale, 9))


def _point(case: Case, law: PoreLaw, drop: float, run: Run) -> SteadyPoint:
    pressure, temperature = set_up.upstream_conditions(case)
    # The law takes out what little compressibility the similar run added.
    similar = law.steady_flux(run.pressure, temperature, run.pressure - run.pressure_drop)
    mass_flux = run.mass_flux[0] / similar * law.steady_flux(pressure, temperature, pressure - drop)
    density = _density(case)
    return SteadyPoint(
        pressure_drop=drop,
        velocity=mass_flux / density,
        mass_flux=mass_flux,
        reynolds=law.reynolds(mass_flux, temperature),
        effective_porosity=mass_flux / math.sqrt(2 * density * drop),
        converged=run.converged,
        scatter=run.scatter,
    )


def _density(case: Case) -> float:
    return case.initial_states()[0].density


def _velocities(
    case: Case, law: PoreLaw, points: Sequence[SteadyPoint], drops: Iterable[float]
) -> Array:
    """Between and beyond the points, the law gives the curve's shape."""
    pressure, temperature = set_up.upstream_conditions(case)
    known, wanted = [point.pressure_drop for point in points], list(drops)
    at_known, at_wanted = (
        [law.steady_flux(pressure, temperature, pressure - drop) for drop in some]
        for some in (known, wanted)
    )
    ratios = np.divide([point.velocity for point in points], at_known)
    return np.asarray(np.interp(np.log(wanted), np.log(known), ratios) * at_wanted)


def _write(case: Case, result: Permeability, folder: Path) -> None:
    standard = result.velocity_at_125_pa
    contents = asdict(result) | {
        "cfm_per_ft2_at_125_pa": standard and standard / CFM_PER_SQUARE_FOOT
    }
    files = {
        "permeability.json": as_json(case, contents),
        "permeability.csv": as_csv(_HEADER, map(astuple, result.points)),
        **(exports(result.jump) if result.jump else {}),
    }
    with figure_style():
        figure = permeability_figure(_curves(case, result), _density(case), case.title)
        images = render(figure, folder / "permeability")
    write_files({folder / name: data for name, data in files.items()} | images)
    for stale in set(EXPORT_FILES) - set(files):
        (folder / stale).unlink(missing_ok=True)


def _curves(case: Case, result: Permeability) -> list[Curve]:
    curves = []
    for label, converged in (("DNS, steady", True), ("DNS, mean of an unsteady flow", False)):
        chosen = [point for point in result.points if point.converged == converged]
        rows = [(p.pressure_drop, p.velocity, p.velocity * p.scatter / 2) for p in chosen]
        if rows:
            drops, velocities, bars = np.transpose(rows)
            curves.append(Curve.of(label, drops, velocities, y_bars=bars))
    if result.jump:
        pressure, temperature = set_up.upstream_conditions(case)
        drops = np.geomspace(result.points[0].pressure_drop, result.points[-1].pressure_drop)
        fluxes = jump_flux(result.jump, case.gas, temperature, pressure, drops)
        curves.append(Curve.of("Darcy-Forchheimer fit", drops, fluxes / _density(case)))
    return curves
