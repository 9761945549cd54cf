"""The two kinds of run in the rig, and the file that keeps them as they finish."""

import hashlib
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError

from ... import __version__
from ...cases import Case, InputError
from ...cases.flow import PressureDrop
from ...homogenized.closures.pore_law import PoreLaw
from ...kernels import Array
from ...kernels.selection import backend_for_workers
from ...processes.pool import as_they_finish
from ...storage.atomic import write_files
from ...storage.provenance import source_commit
from .set_up import coarsened, on_own_grid
from .start_up import start_up
from .steady import SteadyFlow, settle

Progress = Callable[[float, str], None]

RUNS_FILE = "runs.json"
WINDOWS, SAMPLES = 8, 6
"""A start-up is kept as averages over windows of time, since sound rings across the box."""


class Job(NamedTuple):
    kind: Literal["steady", "start-up"]
    case: Case
    factors: tuple[int, ...]

    @property
    def flow(self) -> PressureDrop:
        assert isinstance(self.case.flow, PressureDrop)
        return self.case.flow

    @property
    def key(self) -> str:
        tables = self.case.model_dump(exclude={"title"}, exclude_defaults=True)
        text = json.dumps([__version__, self.kind, self.factors, tables], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()[:16]


class Run(BaseModel):
    """In SI. The lists hold one value if the run is steady, and one for each window if not."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    kind: Literal["steady", "start-up"]
    pressure: float
    temperature: float
    pressure_drop: float
    mass_flux: list[float]
    end_time: float = 0.0
    drag: list[float] = []
    converged: bool = True
    scatter: float = 0.0
    mass_flux_by_grid: dict[int, float] = {}
    work: float = 0.0
    commit: str = ""


class RunsFile(BaseModel):
    format_version: Literal[1] = 1
    runs: dict[str, Run] = {}


def read_runs(path: Path) -> dict[str, Run]:
    try:
        return RunsFile.model_validate_json(path.read_bytes()).runs
    except FileNotFoundError:
        return {}
    except (OSError, ValidationError):
        raise InputError(
            f"{path} is not a file of runs that this ripstop can read; move it away to start afresh"
        ) from None


def carry_out(
    jobs: Sequence[Job],
    folder: Path | None,
    processes: int | None,
    progress: Progress | None,
    backend: str = "auto",
) -> list[Run]:
    """One run for each job. Those that the folder already holds are not repeated."""
    done = read_runs(folder / RUNS_FILE) if folder else {}
    pending = list({job.key: job for job in jobs if job.key not in done}.values())
    backend, processes = backend_for_workers(backend, processes)
    commit, work = source_commit(), partial(_work, backend=backend)
    if progress and pending:
        progress(0.0, f"{len(pending)} of {len(jobs)} runs to do")
    for count, (job, run) in enumerate(as_they_finish(work, pending, processes), 1):
        done[job.key] = run.model_copy(update={"commit": commit})
        if folder:
            text = RunsFile(runs=done).model_dump_json(indent=1)
            write_files({folder / RUNS_FILE: f"{text}\n".encode()})
        if progress:
            progress(count / len(pending), f"{count} of {len(pending)} runs")
    return [done[job.key] for job in jobs]


def sample_times(end_time: float) -> Array:
    return np.linspace(0, end_time, WINDOWS * SAMPLES + 1)[1:]


def window_means(samples: Array) -> Array:
    """From [time, quantity] to [quantity, window]."""
    means: Array = samples.reshape(WINDOWS, SAMPLES, -1).mean(axis=1).T
    return means


def _work(job: Job, backend: str) -> Run:
    conditions = job.flow.model_dump(include={"pressure", "temperature", "pressure_drop"})
    measured = _steady(job, backend) if job.kind == "steady" else _start_up(job, backend)
    return Run.model_validate({"kind": job.kind} | conditions | measured)


def _steady(job: Job, backend: str) -> dict[str, object]:
    law = PoreLaw(job.case.gas, job.case.fabric, "theory")

    def guess(upstream: float, downstream: float) -> float:
        return float(law.steady_flux(upstream, job.flow.temperature, downstream))

    flows: list[SteadyFlow] = []
    for factor in job.factors:
        start = flows[-1] if flows else None
        flows.append(settle(coarsened(job.case, factor), guess, start, backend))
    fluxes, used = [flow.mass_flux for flow in flows], flows[-1 if job.factors[-1] == 1 else -2 :]
    return {
        "mass_flux": [on_own_grid(job.case, job.factors, fluxes)],
        "converged": all(flow.converged for flow in used),
        "scatter": max(flow.scatter for flow in used),
        "mass_flux_by_grid": dict(zip(job.factors, fluxes, strict=True)),
        "work": sum(flow.work for flow in flows),
    }


def _start_up(job: Job, backend: str) -> dict[str, object]:
    factors = (1,) if job.factors[-1] == 1 else job.factors
    times = sample_times(job.flow.end_time)
    histories = [window_means(start_up(coarsened(job.case, n), times, backend)) for n in factors]
    mass_flux, drag = on_own_grid(job.case, factors, histories).tolist()
    return {"end_time": job.flow.end_time, "mass_flux": mass_flux, "drag": drag}
