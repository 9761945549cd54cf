"""A surface that cuts the cells: its geometry, and what the scheme keeps exactly."""

import math
from dataclasses import replace

import h5py
import numpy as np
import pytest
from pytest import approx

from ripstop import dns
from ripstop.cases import Gas, InputError, load_case
from ripstop.dns import FarField, Grid, Periodic, Problem, Simulation, Surface, Symmetry, Wall
from ripstop.dns.meshing.planning import block_memory
from ripstop.dns.solver.solver import Solver

GAS = Gas(gamma=1.4, gas_constant=1.0, viscosity=0.01, prandtl=0.72)
ROUND, MIRRORS = (Periodic(), Periodic()), (Symmetry(), Symmetry())
SLIP = Surface(slip=True)


def box(distance, cells=(32, 32), **changes):
    """Gas at rest in a periodic unit square or cube."""
    axes = len(cells)
    problem = Problem(
        grid=Grid.uniform(cells, [(0, 1)] * axes),
        gas=GAS,
        boundaries=[ROUND] * axes,
        density=1.0,
        velocity=[0.0] * axes,
        pressure=1.0,
        distance=distance,
        surface=SLIP,
    )
    return replace(problem, **changes)


def started(problem, stepping="super", backend="cpu"):
    return Simulation(problem, viscous_stepping=stepping, cfl=1.3, backend=backend, threads=1)


def disc(x, y):
    return np.hypot(x - 0.47, y - 0.52) - 0.23


def rubble(x, y):
    """Discs that overlap, touch and nearly touch, some no wider than a cell."""
    rng = np.random.default_rng(3)
    discs = zip(*rng.uniform(0, 1, (2, 14)), rng.uniform(0.015, 0.15, 14), strict=True)
    apart = [np.hypot((x - a + 0.5) % 1 - 0.5, (y - b + 0.5) % 1 - 0.5) - r for a, b, r in discs]
    return np.min(apart, axis=0)


@pytest.mark.parametrize("as_array", [False, True])
def test_the_gas_has_the_volume_that_a_sphere_leaves(as_array):
    def distance(x, y, z):
        return np.sqrt((x - 0.5) ** 2 + (y - 0.01) ** 2 + z**2) - 0.3

    faces = np.linspace(0, 1, 33)
    grid = Grid(faces, faces[:25] ** 1.2, faces[:20])
    given = distance(*np.ix_(*grid.centres)) if as_array else distance
    problem = box(given, (4, 4, 4), grid=grid, boundaries=[ROUND, MIRRORS, (Symmetry(), Wall())])
    simulation = started(problem, backend="numpy")
    volumes = math.prod(np.ix_(*grid.widths))
    # A quarter of the sphere, and half of the slice between its centre and the mirror plane
    solid = math.pi * (0.3**3 / 3 + (0.3**2 * 0.01 - 0.01**3 / 3) / 2)
    gas = (simulation.gas_fraction() * volumes).sum()
    # Chords err by the square of their length over the radius, and an array's are twice as long
    assert volumes.sum() - gas == approx(solid, rel=(1 / 9.6) ** 2 * (1 if as_array else 1 / 4))
    assert simulation.totals().mass == approx(gas, rel=1e-12)


def test_a_distance_that_is_not_finite_between_the_centres_is_refused():
    def distance(x, y):
        return np.where(abs(32 * x % 1 - 0.5) < 0.1, disc(x, y), np.nan)

    with pytest.raises(InputError, match="distance must be finite"):
        started(box(distance))


@pytest.mark.parametrize("cells", [(32, 32), (64, 20)])
def test_gas_at_rest_stays_at_rest(cells):
    simulation = started(box(rubble, cells))
    simulation.advance(steps=300)
    assert np.abs(simulation.flow().velocity).max() < 1e-13


@pytest.mark.parametrize("viscosity", [1e-9, 0.01])
def test_noise_does_not_grow(viscosity):
    noise = np.random.default_rng(0).normal(0, 1e-4, (2, 64, 20))
    gas = Gas(**GAS.model_dump() | {"viscosity": viscosity})
    simulation = started(box(rubble, (64, 20), velocity=noise, gas=gas))
    energies = []
    for _ in range(3):
        flow = simulation.flow()
        energy = (flow.velocity**2).sum(axis=0) + (flow.pressure - 1) ** 2 / GAS.gamma
        energies.append((simulation.gas_fraction() * energy).sum())
        simulation.advance(steps=500)
    assert energies == sorted(energies, reverse=True)


def test_a_blast_keeps_its_mass_and_energy_and_loses_momentum_as_drag():
    def blast(x, y):
        return 1 + 9 * np.exp(-((x - 0.5) ** 2 + (y - 0.5) ** 2) / 0.02)

    simulation = started(box(rubble, pressure=blast, velocity=[0.5, 0.0]))
    start = simulation.totals()
    simulation.advance(steps=100)
    before, drag, instant = simulation.totals(), simulation.drag(), 1e-8
    assert (before.mass, before.energy) == approx((start.mass, start.energy), rel=1e-13)
    simulation.advance(simulation.time + instant)
    assert (before.momentum[0] - simulation.totals().momentum[0]) / instant == approx(drag, 1e-4)


@pytest.mark.parametrize(
    ("slope", "thickness", "offset"),
    [(0, 0.2, 0.5), (0, 1.0, 0.01), (0, 0.7, 0.3), (1, 0.75, 0.2), (0.4, 1.0, 0.3), (0.4, 1.6, 0)],
)
def test_nothing_leaks_through_a_plate_of_about_a_cell(slope, thickness, offset):
    """Lengths are in cells. Each plate covers an unbroken line of the cells' centres."""

    def side(x, y):
        return (32 * (x - 0.5 - slope * (y - 0.5)) - offset) / math.hypot(1, slope)

    grid = Grid.uniform((64, 32), [(-0.5, 1.5), (0, 1)])
    simulation = started(
        box(
            lambda x, y: abs(side(x, y)) - thickness / 2,
            grid=grid,
            boundaries=[MIRRORS, (Wall(), Wall())],
            pressure=lambda x, y: np.where(side(x, y) < 0, 2.0, 1.0),
        )
    )
    simulation.advance(steps=50)
    assert np.abs(simulation.flow().velocity).max() < 1e-13


def test_walls_on_the_faces_give_the_flow_of_solid_cells():
    def block(x, y):
        return np.maximum(abs(x - 0.5) - 0.125, abs(y - 0.5) - 0.25)

    ends = FarField(1.0, [0.3, 0.0], 1.2), FarField(1.0, [0.0, 0.0], 1.0)
    cut = box(block, boundaries=[ends, (Wall(), Symmetry())])
    flows = []
    for problem in (cut, replace(cut, distance=None, solid=lambda x, y: block(x, y) < 0)):
        simulation = started(problem, backend="numpy")
        simulation.advance(steps=20)
        flows.append([simulation.drag(), *simulation.flow().velocity.ravel()])
    assert flows[0] == approx(flows[1], rel=1e-10, abs=1e-12)


def test_the_time_step_is_about_that_of_whole_cells():
    gas, times = Gas(**GAS.model_dump() | {"viscosity": 1e-4}), []
    for distance in (disc, None):
        simulation = started(box(distance, gas=gas), "explicit", "numpy")
        simulation.advance(steps=1)
        times.append(simulation.time)
    assert times[0] > 0.8 * times[1]


@pytest.mark.parametrize("slip", [False, True])
def test_heated_gas_in_a_round_isothermal_wall(slip):
    surface = Surface(slip=slip, temperature=1.0)
    gas = Gas(**GAS.model_dump() | {"viscosity": 0.02})
    problem = box(
        lambda x, y: 0.4 - np.hypot(x - 0.51, y - 0.48),
        (20, 20),
        gas=gas,
        surface=surface,
        source=[0, 0, 0, 1e-4],
    )
    simulation = started(problem, "explicit")
    simulation.advance(7.0)
    flow, fraction = simulation.flow(), simulation.gas_fraction()
    jump = slip * 2 * 1.4 / 2.4 / 0.72 * 0.02 * math.sqrt(math.pi / 2)
    mean = np.average(flow.pressure / flow.density - 1, weights=fraction)
    assert mean == approx(1e-4 / gas.conductivity * (0.4**2 / 8 + 0.4 * jump / 2), rel=0.02)


def test_the_plan_counts_the_cut_cells_memory():
    solver = Solver(box(disc, (200, 100)), backend="numpy", threads=1)
    own, stepper = solver.fields, solver.stepper
    fields = (own.state, *stepper.spares, stepper.held, own.setting.clearance, own.setting.cut)
    allocated = sum(field.storage.nbytes for field in fields)
    assert block_memory([200, 100], is_cut=True) == approx(allocated, rel=1e-3)


def test_a_round_pore_is_measured_by_its_true_area(tmp_path):
    settings = ['fabric.pore={shape="circle", diameter=0.4}', "dns.spacing=[20um, 20um, 20um]"]
    settings += ["flow.length=1.2mm", "flow.end_time=0.3us", "dns.snapshots=[0.3us]"]
    result = dns.run(load_case("drop-square-1000", settings), tmp_path, threads=1)
    profile, area = result.profile, approx(math.pi * 0.04, rel=0.003)
    assert result.summary["porosity"] == area
    assert profile["fluid_fraction"].min() == area
    (path,) = (tmp_path / "snapshots").iterdir()
    with h5py.File(path) as file:
        fraction, density, velocity = (
            file["cells"][name][:] for name in ("gas_fraction", "density", "velocity")
        )
        areas = np.outer(np.diff(file["faces/z"]), np.diff(file["faces/y"]))
    np.testing.assert_array_equal(density > 0, fraction > 0)
    middle = np.abs(profile["x"]).argmin()
    carried = np.average((fraction * density * velocity[..., 0])[..., middle], weights=areas)
    assert carried == approx(profile["mass_flux"][middle], rel=0.02)


def test_a_shock_at_mars_passes_round_wires():
    yarn = '{count="2 per mm", width="300 um", height="300 um"}'
    settings = [f'fabric.pore={{shape="weave", warp={yarn}}}', "dns.spacing=[50um, 50um, 50um]"]
    settings += ["flow.length=3mm", "flow.shock_position=-400um", "flow.end_time=4us"]
    summary = dns.run(load_case("shock-square-367", settings), threads=1).summary
    assert summary["finished"]
    assert 0 < summary["pressure_downstream"] < summary["pressure_upstream"]
    assert summary["mass_flux"] > 0


def test_what_a_problem_gives_in_the_solid_stays_there():
    placeholder = box(disc, pressure=lambda x, y: np.where(disc(x, y) < 0, 1e-5, 1.0))
    simulation = started(placeholder, "explicit", "numpy")
    simulation.advance(steps=3)
    assert np.abs(simulation.flow().velocity).max() < 1e-13
