"""All the runs that the report draws on: the stored DNS, and fresh homogenized ones."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from ... import homogenized
from ...cases import Case, InputError, shipped_names
from ...dns.meshing.axes import Axis, SlabAxis
from ...dns.meshing.domain import Domain
from ...processes.pool import as_they_finish
from ...storage import Result
from ..checks import CHECKS, Outcome
from ..mismatch import physical_differences
from ..records import stored_outcome
from ..reference_runs import COARSENING, ReferenceRun, reference_runs
from ..richardson import Estimate, estimate
from .models import Model, Variant

Measure = Callable[[Sequence[Result]], float]
"""One number from the runs of some cases, all on the same grid."""


@dataclass(frozen=True)
class Evidence:
    resolved: dict[ReferenceRun, Result]
    outcomes: dict[str, Outcome]
    models: Sequence[Model]
    modelled: dict[tuple[str, Variant], Result]

    @property
    def variants(self) -> list[Variant]:
        return [Variant(model, points) for model in self.models for points in model.points]

    def dns(self, name: str, level: str = "fine") -> Result:
        return self.resolved[ReferenceRun(name, level)]

    def dns_estimate(self, names: Sequence[str], measure: Measure) -> Estimate:
        """The cases `names` must share their grids."""
        return _over_grids(
            [[self.dns(name, level) for name in names] for level in COARSENING], measure
        )

    def model_estimate(self, model: Model, names: Sequence[str], measure: Measure) -> Estimate:
        runs = [[self.modelled[name, Variant(model, n)] for name in names] for n in model.grids[:3]]
        return _over_grids(runs, measure)


def value(run: Result, key: str) -> float:
    return float(run.summary[key] or 0.0)


def summary(key: str) -> Measure:
    return lambda runs: value(runs[0], key)


def pore_spacing(case: Case) -> tuple[float, ...]:
    """The cell in the pore along each computed axis, once it is fitted to the fabric's faces."""
    axes = (axis.slab if isinstance(axis, SlabAxis) else axis for axis in Domain(case).axes)
    return tuple(
        axis.inner.length / axis.inner.cells
        if isinstance(axis, Axis)
        else axis.length / axis.whole_cells
        for axis in axes
    )


def spacing(run: Result) -> float:
    """One length for a grid; in the DNS, the geometric mean of the sides of a cell in the pore."""
    if run.solver == "homogenized":
        return run.case.flow.length / (run.case.homogenized.points - 1)
    sides = pore_spacing(run.case)
    return float(math.prod(sides) ** (1 / len(sides)))


def gather(
    folder: Path, models: Sequence[Model], jobs: int | None, progress: Callable[[float, str], None]
) -> Evidence:
    if not folder.is_dir():
        raise InputError(f"the reference folder {folder} does not exist")
    resolved = {run: _read(run, folder) for run in reference_runs()}
    _require_refinement(resolved, folder)
    outcomes = {key: stored_outcome(key, folder) for key in CHECKS}
    variants = [Variant(model, points) for model in models for points in model.grids]
    variants.sort(key=lambda variant: -variant.points)
    pending = [(name, variant) for variant in variants for name in shipped_names()]
    modelled, work, done = {}, sum(variant.points for _, variant in pending), 0
    for (name, variant), result in as_they_finish(_run_model, pending, jobs):
        modelled[name, variant] = result
        done += variant.points
        progress(done / work, f"{name} at {variant.points:,} points")
    return Evidence(resolved, outcomes, models, modelled)


def _run_model(job: tuple[str, Variant]) -> Result:
    name, (model, points) = job
    return homogenized.run(model.case(name, points))


def _read(run: ReferenceRun, folder: Path) -> Result:
    """The paper's figures hold for its own cases alone; only the title and the grid may differ."""
    result, case = run.read(folder), run.case
    wanted = Result("dns", case, {"time": case.flow.end_time}, {}, {})
    if result.solver != "dns":
        raise InputError(f"{run.path(folder)} is not a run of the DNS")
    if differences := physical_differences(result, wanted):
        raise InputError(
            f"{run.path(folder)} is not the paper's case: they differ in {', '.join(differences)}"
        )
    if run.level == "fine" and not result.centre_plane:
        raise InputError(f"{run.path(folder)} has no centre plane")
    return result


def _require_refinement(resolved: dict[ReferenceRun, Result], folder: Path) -> None:
    for name in shipped_names():
        fine, medium, coarse = (spacing(resolved[ReferenceRun(name, n)]) for n in COARSENING)
        if not fine < medium < coarse:
            raise InputError(f"{folder}: the grids of {name} do not go from coarse to fine")


def _over_grids(grids: Sequence[Sequence[Result]], measure: Measure) -> Estimate:
    fine, medium, coarse = grids
    return estimate(
        (spacing(fine[0]), spacing(medium[0]), spacing(coarse[0])),
        (measure(fine), measure(medium), measure(coarse)),
    )
