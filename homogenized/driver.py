"""Runs a case from its start to its result."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil

from ..cases import Case, InputError, RunError
from ..cases.doubts import coarse_wall_cells
from ..cases.rarefaction import KNUDSEN_LIMITS, mean_free_path, thin_gas_warning, typical_error
from ..kernels import Array, host_backend
from ..storage import Result, write_result
from ..storage.folder import claim_folder
from ..storage.summary import common_summary
from . import diagnostics
from .closures import CLOSURES
from .mesh import Mesh
from .solver import Solver

HISTORY_INTERVALS = 400
_BYTES_PER_POINT = 600  # with room for the NumPy back end's temporaries
# Steps times cost, where a step costs its points plus the Python around the kernels.
_OVERHEAD_POINTS = 2000
_MINUTES_OF_WORK, _DAYS_OF_WORK = 4e9, 4e12


@contextmanager
def _finite_arithmetic() -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except ArithmeticError as error:
        raise RunError("the case's values overflow double precision; check their units") from error


@_finite_arithmetic()
def run(case: Case, output: str | Path | None = None, *, overwrite: bool = False) -> Result:
    """Solve `case` with the homogenized wall, and write the result to `output` if it is given."""
    backend = host_backend()
    _check_memory(case.homogenized.points)
    mesh = Mesh(case.flow.length, case.homogenized.points)
    solver = Solver(case, mesh, CLOSURES[case.homogenized.closure](case, mesh), backend)
    _check_work(case, solver)
    if coarse := coarse_wall_cells(case):
        logging.getLogger("ripstop").warning("%s", coarse)
    claim = None if output is None else claim_folder(output, overwrite)

    samples = march(solver, case)
    history = samples.history()
    for warning in [
        *solver.closure.warnings(*samples.at_wall()),
        *_of_published_wall(case, history),
    ]:
        logging.getLogger("ripstop").warning("%s", warning)
    summary = common_summary(
        case,
        steps=solver.steps,
        cells=mesh.x.size,
        porosity=solver.closure.porosity,
        **{key: values[-1] for key, values in history.items()},
    )
    profile = diagnostics.profile(solver)
    result = Result("homogenized", case, summary, profile, history, {}, {"backend": backend.name})
    if claim:
        with claim:
            write_result(result, claim.folder)
    return result


def march(solver: Solver, case: Case) -> diagnostics.Samples:
    """Advance to the end time. Sampling never shortens a step."""
    end_time, samples = case.flow.end_time, diagnostics.Samples(solver, case.fabric.station)
    samples.take()
    for due in np.linspace(0, end_time, HISTORY_INTERVALS + 1).tolist():
        if solver.time < due:
            while solver.time < due:
                solver.step(end_time)
            samples.take()
    return samples


def _of_published_wall(case: Case, history: dict[str, Array]) -> Iterator[str]:
    """The published closure has no slip, whatever the case says."""
    if case.homogenized.closure != "flux-body-force" or not case.fabric.porosity:
        return
    pressures = history["pressure_upstream"][-1], history["pressure_downstream"][-1]
    knudsen = mean_free_path(case, *pressures) / min(case.fabric.pore_size)
    if knudsen > KNUDSEN_LIMITS["no-slip"]:
        warning = thin_gas_warning(knudsen, "no-slip", typical_error(case, "no-slip", *pressures))
        yield f"{warning} The published closure's own error comes on top of that."


def _check_memory(points: int) -> None:
    needed, available = points * _BYTES_PER_POINT, psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"homogenized.points: {points} points need about {needed / 1e9:.2g} GB of memory, "
            f"and {available / 1e9:.2g} GB is free"
        )


def _check_work(case: Case, solver: Solver) -> None:
    """A slip in a unit should not look like a hang."""
    steps = case.flow.end_time / solver.time_step
    work = steps * (case.homogenized.points + _OVERHEAD_POINTS)
    cause = (
        f"flow.end_time: {case.flow.end_time:g} s takes about {steps:.1e} steps of "
        f"{solver.time_step:.1e} s; the step shrinks with more homogenized.points, a narrower "
        "fabric.pore and a higher gas.viscosity"
    )
    if work > _DAYS_OF_WORK:
        raise InputError(f"{cause}. That would run for days")
    if work > _MINUTES_OF_WORK:
        logging.getLogger("ripstop").warning("%s. Expect a long run.", cause)
