"""Run under mpirun: compares every way of cutting a problem with the run on one rank."""

import json
import math
import sys
from dataclasses import replace

import numpy as np
from mpi4py import MPI

from ripstop.cases import Gas
from ripstop.dns import FarField, Grid, Periodic, Problem, Surface, Symmetry, Wall
from ripstop.dns.numerics.integrands import wall_loads
from ripstop.dns.solver.solver import Solver


def problem():
    """A blast among scattered blocks of solid, so that every cut passes through some."""
    rng = np.random.default_rng(7)
    grid = Grid(*(np.cumsum(rng.uniform(0.9, 1.1, cells + 1)) for cells in (23, 14, 11)))
    return Problem(
        grid=grid,
        gas=Gas(gamma=1.4, gas_constant=1.0, viscosity=0.8, prandtl=0.72),
        boundaries=[
            (FarField(1.0, (0.3, 0.0, 0.0), 4.0), FarField(1.0, (0.0, 0.0, 0.0), 1.0)),
            (Periodic(), Periodic()),
            (Symmetry(), Wall()),
        ],
        density=1.0,
        velocity=(0.3, 0.1, 0.0),
        pressure=lambda x, y, z: np.where(x + y < 18, 4.0, 1.0),
        solid=rng.random(grid.shape) < 0.1,
    )


def curved_problem():
    """The same blast on a wavy solid that cuts the cells, in which some walls are thin."""

    def distance(x, y, z):
        return np.sin(0.7 * x) * np.cos(0.9 * y) + np.sin(0.6 * z + 0.3 * x) + 0.8

    surface = Surface(slip=True, temperature=2.0)
    return replace(problem(), solid=False, distance=distance, surface=surface)


def outcome(overlap=False, **options):
    chosen = curved_problem() if "curved" in sys.argv else problem()
    solver = Solver(chosen, viscous_stepping="super", threads=1, overlap=overlap, **options)
    solver.advance(steps=4)
    solver.fill_ghosts()
    drag = solver.plane_sums(wall_loads, range(23))().sum()
    return np.concatenate([np.ravel(q) for q in solver.flow()]), drag


if __name__ == "__main__":
    size = MPI.COMM_WORLD.size
    flow, drag = outcome(comm=MPI.COMM_SELF)
    errors = {}
    for blocks in np.ndindex(*[size + 1] * 3):
        if math.prod(blocks) == size and (size < 4 or max(blocks) == 2):
            for overlap in (False, True):
                cut_flow, cut_drag = outcome(overlap, blocks=blocks)
                difference = np.abs(cut_flow - flow).max(), abs(cut_drag / drag - 1)
                errors[f"{blocks} overlap={overlap}"] = difference
    if MPI.COMM_WORLD.rank == 0:
        print(json.dumps(errors))
