"""How the flow through a fabric starts from rest."""

from __future__ import annotations

import numpy as np

from ...dns.meshing.case_problem import case_solver
from ...dns.meshing.domain import Domain
from ...dns.meshing.planning import plan_domain
from ...dns.run.probes import Probes
from ...kernels import Array


def start_up(domain: Domain, times: Array, backend: str = "auto") -> Array:
    """The mass flux and the drag at each of `times`, indexed [time, quantity]."""
    plan_domain(domain, 1, 1)  # refuses a grid that does not fit in memory
    solver = case_solver(domain, backend, threads=1)
    probes, rows = Probes(solver, domain), []
    for time in times.tolist():
        solver.advance(time)
        row = probes.sample()
        rows.append((row["mass_flux"], row["drag"]))
    return np.array(rows)
