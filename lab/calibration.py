"""From a case's fabric to the calibration of its pore-resistance law."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import __version__
from ..cases import Case, Fabric, InputError
from ..cases.calibration_file import Calibration, Geometry, Origin, Range
from ..cases.pores import StraightPore
from ..drawing.curve import Curve
from ..drawing.style import FORMATS, figure_style, render
from ..homogenized import PoreLaw
from ..homogenized.closures.doubts import of_wall
from ..homogenized.molecules import can_trace_solids, transmission, with_diffuse_wall
from ..storage.atomic import write_files
from ..storage.provenance import source_commit
from ..storage.spreadsheet import as_csv
from . import law_fit
from .calibration_sweep import rounded, sweep
from .equivalent_pore import Family, Match, Sheet
from .exports import EXPORT_FILES, write_exports
from .figures import History, Residuals, calibration_figure
from .output import as_json, holding, require_one_of
from .porous_jump import PorousJump, fit_jump
from .rig import set_up
from .rig.runs import Progress, Run, carry_out, sample_times, window_means
from .sheet_fit import fit_sheet, gathered
from .sheet_overlay import MEASURED_FILES, overlay_files
from .steady_points import (
    SteadyPoint,
    chosen_drops,
    creeping_permeability,
    flow_curve,
    points_of_law,
)
from .thickness_factor import ThicknessFactor, best_thickness_factor

CALIBRATION_FILE = "calibration.toml"
_SLOW = 0.1  # drops under this share of the pressure count as incompressible
_POOR_FIT = {"steady": 0.05, "start-up": 0.1}
_FAR_FROM_CASE = 4.0
_FILES = (*(f"calibration.{suffix}" for suffix in ("toml", "json", "csv", *FORMATS)), *EXPORT_FILES)
_HEADER = (
    *("kind", "held out", "upstream pressure (Pa)", "drop or initial jump (Pa)"),
    *("mass flux (kg/m² s)", "Reynolds number", "converged", "error of the law"),
)


@dataclass(frozen=True)
class FitPoint:
    """`error` is relative: in the mass flux, or the worst in the drag if `kind` is "start-up".

    The other kinds are "steady", and "measured" for a drop of a test sheet.
    """

    kind: str
    held_out: bool
    pressure: float
    pressure_drop: float
    mass_flux: float
    reynolds: float
    converged: bool
    error: float


@dataclass(frozen=True)
class Fit:
    """`coefficients` are the law's, and `toml` is the text of the calibration file.

    A fit to a sheet alone has a `band`: the square pores and the slots that pass what it says.
    """

    coefficients: dict[str, float]
    points: tuple[FitPoint, ...]
    jump: PorousJump | None
    thickness_factor: ThicknessFactor | None
    toml: str
    match: Match | None = None
    intrinsic_permeability: float | None = None
    band: tuple[dict[str, Any], ...] = ()
    warnings: tuple[str, ...] = ()

    def held_out_error(self, kind: str = "steady") -> float:
        """The largest on runs of this kind, "steady" or "start-up", that the fit did not see.

        It is NaN if there were no runs.
        """
        return _held_out_error(self.points, kind)


def calibrate(
    case: Case,
    output: str | Path | None = None,
    *,
    source: str = "dns",
    measured: str | Path | None = None,
    quick: bool = False,
    jobs: int | None = None,
    backend: str = "auto",
    overwrite: bool = False,
    progress: Progress | None = None,
    command: str = "",
) -> Fit:
    """Fit the pore-resistance law to the case's fabric.

    The `source` is "dns" for a sweep of DNS runs, "measured" for the test sheet `measured` alone,
    or "both" to correct the first by the second. The other options are those of `permeability`.
    `command` is recorded in the calibration file.
    """
    require_one_of(source, ("dns", "measured", "both"))
    if source != "dns" and measured is None:
        raise InputError(f"source: {source!r} needs a test sheet; name it with --measured FILE")
    set_up.require_resistance(case)
    if source != "measured":
        set_up.require_testable(_in_continuum(case))
    sheet = None if measured is None else Sheet(case, measured)
    origin = Origin(command=command, version=__version__, commit=source_commit())
    with holding(output, (*_FILES, *MEASURED_FILES), "a calibration", overwrite) as folder:
        runs: list[Run] = []
        points: list[FitPoint] = []
        calibration = None
        if source != "measured":
            rig = _in_continuum(case)
            pending, held_out = sweep(rig, set_up.grid_factors(rig, quick))
            runs = carry_out(pending, folder, jobs, progress, backend)
            calibration, points = _from_runs(rig, runs, held_out, origin)
        if sheet and source != "dns":
            calibration = _from_sheet(sheet, calibration, origin)
        assert calibration
        law = PoreLaw(case.gas, case.fabric, calibration)
        usual = points_of_law(case, law, chosen_drops(case, None, 1.0))
        if sheet and source != "dns":
            points += _sheet_points(sheet, law)
        result = Fit(
            law.coefficients.model_dump(exclude_none=True),
            tuple(points),
            _slow_jump(case, runs) if source == "dns" else _jump_of_law(case, usual),
            None
            if source == "measured"
            else best_thickness_factor(_in_continuum(case), calibration),
            calibration.to_toml(),
            Family(sheet).match(sheet.velocity(law, sheet.drops)) if sheet else None,
            creeping_permeability(law),
            tuple(pore.model_dump(exclude={"law"}) for pore in calibration.band or ()),
            (
                *_doubts(points),
                *(_doubts_of_sheet(sheet, law) if sheet and source != "dns" else ()),
            ),
        )
        if folder:
            _write(case, law, runs, result, folder)
            write_exports(folder, flow_curve(case, usual, result.jump), law)
        if folder and sheet and result.match:
            drops = sheet.drawn_drops
            own = Curve.of("This fabric's law", drops, sheet.velocity(law, drops))
            write_files(overlay_files(sheet, result.match, [own], folder))
    for warning in result.warnings:
        logging.getLogger("ripstop").warning("%s", warning)
    return result


def _in_continuum(case: Case) -> Case:
    """The rarefied law is built on the no-slip one, which is what the DNS can give."""
    if case.fabric.wall != "rarefied":
        return case
    return case.model_copy(update={"fabric": case.fabric.model_copy(update={"wall": "no-slip"})})


def _from_runs(
    case: Case, runs: Sequence[Run], held_out: Sequence[bool], origin: Origin
) -> tuple[Calibration, list[FitPoint]]:
    fitted = [run for run, hidden in zip(runs, held_out, strict=True) if not hidden]
    law = PoreLaw(case.gas, case.fabric, law_fit.fit(case, fitted))
    points = [_point(law, *pair) for pair in zip(runs, held_out, strict=True)]
    error = rounded(_held_out_error(points, "steady"), 2)
    calibration = Calibration(
        format_version=1,
        fabric=Geometry.of(case.fabric),
        law=law.coefficients,
        range=law_fit.covered(law, fitted),
        origin=origin.model_copy(update={"held_out_error": error}),
    )
    return _with_transmission(calibration, case.fabric), points


def _with_transmission(calibration: Calibration, fabric: Fabric) -> Calibration:
    """Tracing a solid takes seconds, which every later use of the law is spared."""
    if isinstance(fabric.pore, StraightPore) or not can_trace_solids():
        return calibration
    chance = rounded(transmission(with_diffuse_wall(fabric)).chance, 4)
    law = calibration.law.model_copy(update={"transmission": chance})
    return calibration.model_copy(update={"format_version": 2, "law": law})


def _from_sheet(sheet: Sheet, of_dns: Calibration | None, origin: Origin) -> Calibration:
    """After a DNS, the pore's shape is known, and there is no band."""
    case = sheet.case
    start = PoreLaw(case.gas, case.fabric, of_dns)
    coefficients, band = fit_sheet(sheet, start.coefficients)
    fluxes = sheet.velocities * case.initial_states()[0].density
    pressure, temperature = set_up.upstream_conditions(case)
    reynolds = start.reynolds(fluxes, temperature)
    covered = Range(
        lowest_reynolds=rounded(reynolds.min()),
        highest_reynolds=rounded(reynolds.max()),
        lowest_pressure_ratio=rounded(1 - sheet.drops.max() / pressure),
    )
    return Calibration(
        format_version=2,
        fabric=Geometry.of(case.fabric),
        law=coefficients,
        range=of_dns.range if of_dns else covered,
        origin=(of_dns.origin if of_dns else origin).model_copy(update={"sheet": sheet.name}),
        band=None if of_dns else band,
    )


def _sheet_points(sheet: Sheet, law: PoreLaw) -> list[FitPoint]:
    """One for each drop."""
    drops, velocities, _ = gathered(sheet)
    pressure, temperature = set_up.upstream_conditions(sheet.case)
    fluxes = velocities * sheet.case.initial_states()[0].density
    errors = sheet.velocity(law, drops) / velocities - 1
    rows = np.transpose([drops, fluxes, law.reynolds(fluxes, temperature), errors]).tolist()
    return [FitPoint("measured", False, pressure, d, m, re, True, e) for d, m, re, e in rows]


def _jump_of_law(case: Case, points: Sequence[SteadyPoint]) -> PorousJump | None:
    pressure, temperature = set_up.upstream_conditions(case)
    drops, fluxes = np.transpose([(point.pressure_drop, point.mass_flux) for point in points])
    return fit_jump(case.gas, case.fabric.thickness, temperature, pressure, drops, fluxes)


def _point(law: PoreLaw, run: Run, held_out: bool) -> FitPoint:
    mass_flux = run.mass_flux[-1]
    return FitPoint(
        *(run.kind, held_out, run.pressure, run.pressure_drop, mass_flux),
        reynolds=law.reynolds(mass_flux, run.temperature),
        converged=run.converged,
        error=max(law_fit.errors(law, run).tolist(), key=abs),
    )


def _held_out_error(points: Sequence[FitPoint], kind: str) -> float:
    return max((abs(p.error) for p in points if p.held_out and p.kind == kind), default=math.nan)


def _slow_jump(case: Case, runs: Sequence[Run]) -> PorousJump | None:
    slow = [r for r in runs if r.kind == "steady" and r.pressure_drop < _SLOW * r.pressure]
    columns = np.transpose([(run.pressure, run.pressure_drop, run.mass_flux[0]) for run in slow])
    return fit_jump(case.gas, case.fabric.thickness, slow[0].temperature, *columns)


def _doubts(points: Sequence[FitPoint]) -> Iterator[str]:
    if unsettled := sum(not point.converged for point in points):
        yield f"{unsettled} of the steady runs did not settle, and enter as means over time"
    for kind, bound in _POOR_FIT.items():
        if (error := _held_out_error(points, kind)) > bound:
            yield f"the law misses a held-out {kind} run by {100 * error:.1f} %"
    measured = [point for point in points if point.kind == "measured"]
    worst = max(measured, key=lambda point: abs(point.error), default=None)
    if worst and abs(worst.error) > _POOR_FIT["steady"]:
        yield (
            f"the law misses the sheet by {worst.error:+.0%} at {worst.pressure_drop:.4g} Pa: "
            "either the sheet scatters, or the cloth stretches and opens, as a rigid one cannot"
        )


def _doubts_of_sheet(sheet: Sheet, law: PoreLaw) -> Iterator[str]:
    pressure, temperature = set_up.upstream_conditions(sheet.case)
    yield from of_wall(law, pressure, temperature, pressure - sheet.drops[[sheet.drops.argmax()]])
    usual = PoreLaw(law.gas, law.fabric.model_copy(update={"wall": "no-slip"}))
    ratio = float(np.median(sheet.velocities / sheet.velocity(usual, sheet.drops)))
    if not 1 / _FAR_FROM_CASE < ratio < _FAR_FROM_CASE:
        yield (
            f"the sheet passes {ratio:.3g} times what the case's fabric would: check the sheet's "
            "units, and the case's thickness and period, on which the flow in thin gas depends"
        )


def _write(case: Case, law: PoreLaw, runs: Sequence[Run], result: Fit, folder: Path) -> None:
    contents = {key: value for key, value in asdict(result).items() if key != "toml"}
    contents["held_out_error"] = {kind: result.held_out_error(kind) for kind in _POOR_FIT if runs}
    files = {
        CALIBRATION_FILE: result.toml.encode(),
        "calibration.json": as_json(case, contents),
        "calibration.csv": as_csv(_HEADER, map(astuple, result.points)),
    }
    pairs = zip(runs, result.points, strict=False)
    histories = [_history(law, run, point) for run, point in pairs if run.kind == "start-up"]
    with figure_style():
        figure = calibration_figure(_residuals(result.points), histories)
        images = render(figure, folder / "calibration")
    write_files({folder / name: data for name, data in files.items()} | images)


def _residuals(points: Sequence[FitPoint]) -> list[Residuals]:
    groups = []
    for slow, label in ((True, "Small drop"), (False, "Large drop")):
        for held_out in (False, True):
            chosen = [
                point
                for point in points
                if (point.kind, point.held_out) == ("steady", held_out)
                and (point.pressure_drop < _SLOW * point.pressure) == slow
            ]
            values = [p.reynolds for p in chosen], [p.error for p in chosen]
            groups.append(Residuals(label + ", held out" * held_out, held_out, *values))
    measured = [point for point in points if point.kind == "measured"]
    values = [p.reynolds for p in measured], [p.error for p in measured]
    return [*groups, Residuals("Test sheet", False, *values)]


def _history(law: PoreLaw, run: Run, point: FitPoint) -> History:
    (times,) = window_means(sample_times(run.end_time))
    drags = np.array([run.drag, law_fit.start_up_drag(law, run)]) / run.pressure_drop
    return History(f"Re {point.reynolds:.0f}" + ", held out" * point.held_out, times, *drags)
