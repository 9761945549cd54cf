"""How the flow through a fabric starts from rest."""

from __future__ import annotations

import numpy as np

from ..kernels import Array
from .mesh import Mesh
from .planning import plan_mesh
from .probes import Probes
from .runner import start_simulation


def start_up(mesh: Mesh, times: Array) -> Array:
    """The mass flux and the drag at each of `times`, indexed [time, quantity]."""
    simulation = start_simulation(mesh, plan_mesh(mesh, 1, 1), "auto", threads=1)
    probes, rows = Probes(simulation, mesh), []
    for time in times.tolist():
        simulation.advance(time)
        row = probes.sample()
        rows.append((row["mass_flux"], row["drag"]))
    return np.array(rows)
