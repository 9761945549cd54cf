"""From a case's fabric to the calibration of its pore-resistance law."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from pathlib import Path

import numpy as np

from .. import __version__
from ..cases import Case
from ..cases.calibration_file import Calibration, Geometry, Origin
from ..drawing.curve import Curve
from ..drawing.style import FORMATS, figure_style, render
from ..homogenized.closures.pore_law import PoreLaw
from ..storage.atomic import write_files
from ..storage.provenance import source_commit
from ..storage.spreadsheet import as_csv
from . import law_fit
from .calibration_sweep import rounded, sweep
from .equivalent_pore import Family, Match, Sheet
from .figures import History, Residuals, calibration_figure
from .output import as_json, holding
from .porous_jump import EXPORT_FILES, PorousJump, exports, fit_jump
from .rig import set_up
from .rig.runs import Progress, Run, carry_out, sample_times, window_means
from .sheet_overlay import MEASURED_FILES, overlay_files
from .thickness_factor import ThicknessFactor, best_thickness_factor

CALIBRATION_FILE = "calibration.toml"
_SLOW = 0.1  # drops under this share of the pressure count as incompressible
_POOR_FIT = {"steady": 0.05, "start-up": 0.1}
_FILES = (*(f"calibration.{suffix}" for suffix in ("toml", "json", "csv", *FORMATS)), *EXPORT_FILES)
_HEADER = (
    *("kind", "held out", "upstream pressure (Pa)", "drop or initial jump (Pa)"),
    *("mass flux (kg/m² s)", "Reynolds number", "converged", "error of the law"),
)


@dataclass(frozen=True)
class FitPoint:
    """`error` is relative: in the mass flux if `kind` is "steady", else the worst in the drag."""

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
    """`coefficients` are the law's, and `toml` is the text of the calibration file."""

    coefficients: dict[str, float]
    points: tuple[FitPoint, ...]
    jump: PorousJump | None
    thickness_factor: ThicknessFactor | None
    toml: str
    match: Match | None = None

    def held_out_error(self, kind: str = "steady") -> float:
        """The largest on runs of this kind, "steady" or "start-up", that the fit did not see."""
        return _held_out_error(self.points, kind)


def calibrate(
    case: Case,
    output: str | Path | None = None,
    *,
    measured: str | Path | None = None,
    quick: bool = False,
    jobs: int | None = None,
    backend: str = "auto",
    overwrite: bool = False,
    progress: Progress | None = None,
    command: str = "",
) -> Fit:
    """Fit the pore-resistance law to a sweep of DNS runs of the case's gas and fabric.

    The options are those of `permeability`. `command` is recorded in the calibration file.
    """
    set_up.require_testable(case)
    sheet = None if measured is None else Sheet(case, measured)
    pending, held_out = sweep(case, set_up.grid_factors(case, quick))
    with holding(output, (*_FILES, *MEASURED_FILES), "a calibration", overwrite) as folder:
        runs = carry_out(pending, folder, jobs, progress, backend)
        fitted = [run for run, hidden in zip(runs, held_out, strict=True) if not hidden]
        law = PoreLaw(case.gas, case.fabric, law_fit.fit(case, fitted))
        points = tuple(_point(law, *pair) for pair in zip(runs, held_out, strict=True))
        error = rounded(_held_out_error(points, "steady"), 2)
        calibration = Calibration(
            format_version=1,
            fabric=Geometry.of(case.fabric),
            law=law.coefficients,
            range=law_fit.covered(law, fitted),
            origin=Origin(
                command=command, version=__version__, commit=source_commit(), held_out_error=error
            ),
        )
        result = Fit(
            law.coefficients.model_dump(exclude_none=True),
            points,
            _slow_jump(case, runs),
            best_thickness_factor(case, calibration),
            calibration.to_toml(),
            Family(sheet).match(sheet.velocity(law, sheet.drops)) if sheet else None,
        )
        if folder:
            _write(case, law, runs, result, folder)
        if folder and sheet and result.match:
            drops = sheet.drawn_drops
            own = Curve.of("This fabric's law", drops, sheet.velocity(law, drops))
            write_files(overlay_files(sheet, result.match, [own], folder))
    _warn_of_doubts(result)
    return result


def _point(law: PoreLaw, run: Run, held_out: bool) -> FitPoint:
    mass_flux = run.mass_flux[-1]
    return FitPoint(
        *(run.kind, held_out, run.pressure, run.pressure_drop, mass_flux),
        reynolds=law.reynolds(mass_flux, run.temperature),
        converged=run.converged,
        error=max(law_fit.errors(law, run).tolist(), key=abs),
    )


def _held_out_error(points: Sequence[FitPoint], kind: str) -> float:
    return max(abs(point.error) for point in points if point.held_out and point.kind == kind)


def _slow_jump(case: Case, runs: Sequence[Run]) -> PorousJump | None:
    slow = [r for r in runs if r.kind == "steady" and r.pressure_drop < _SLOW * r.pressure]
    columns = np.transpose([(run.pressure, run.pressure_drop, run.mass_flux[0]) for run in slow])
    return fit_jump(case.gas, case.fabric.thickness, slow[0].temperature, *columns)


def _warn_of_doubts(result: Fit) -> None:
    log = logging.getLogger("ripstop")
    if unsettled := sum(not point.converged for point in result.points):
        log.warning("%d of the steady runs did not settle, and enter as means over time", unsettled)
    for kind, bound in _POOR_FIT.items():
        if (error := result.held_out_error(kind)) > bound:
            log.warning("the law misses a held-out %s run by %.1f %%", kind, 100 * error)


def _write(case: Case, law: PoreLaw, runs: Sequence[Run], result: Fit, folder: Path) -> None:
    contents = {key: value for key, value in asdict(result).items() if key != "toml"}
    contents["held_out_error"] = {kind: result.held_out_error(kind) for kind in _POOR_FIT}
    files = {
        CALIBRATION_FILE: result.toml.encode(),
        "calibration.json": as_json(case, contents),
        "calibration.csv": as_csv(_HEADER, map(astuple, result.points)),
        **(exports(result.jump) if result.jump else {}),
    }
    pairs = zip(runs, result.points, strict=True)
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
    return groups


def _history(law: PoreLaw, run: Run, point: FitPoint) -> History:
    (times,) = window_means(sample_times(run.end_time))
    drags = np.array([run.drag, law_fit.start_up_drag(law, run)]) / run.pressure_drop
    return History(f"Re {point.reynolds:.0f}" + ", held out" * point.held_out, times, *drags)
