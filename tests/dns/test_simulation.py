"""The general solver: conservation, walls, stability and bad input."""

import numpy as np
import pytest

from ripstop.cases import Gas, InputError, RunError
from ripstop.dns import FarField, Grid, Periodic, Problem, Simulation, Symmetry, Wall
from ripstop.dns.numerics import convection

GAS = Gas(gamma=1.4, gas_constant=287.0, viscosity=2e-5, prandtl=0.72)
INVISCID = Gas(gamma=1.4, gas_constant=1.0, viscosity=0.0, prandtl=0.72)


def closed_box(shape, solid=None):
    rng = np.random.default_rng(3)
    grid = Grid(*(1e-5 * np.cumsum(rng.uniform(0.9, 1.1, cells + 1)) for cells in shape))
    ends = [(Wall(), Symmetry()), (Periodic(), Periodic()), (Symmetry(), Wall())]
    return Problem(
        grid=grid,
        gas=GAS,
        boundaries=ends[: len(shape)],
        density=rng.uniform(0.005, 0.01, shape),
        velocity=[rng.normal(0, 80, shape) for _ in shape],
        pressure=rng.uniform(200, 800, shape),
        solid=rng.random(shape) < 0.15 if solid is None else solid,
    )


@pytest.mark.parametrize("viscous_stepping", ["explicit", "super"])
@pytest.mark.parametrize("shape", [(30, 17), (13, 8, 9)])
def test_a_closed_box_keeps_its_mass_and_energy(shape, viscous_stepping):
    simulation = Simulation(closed_box(shape), viscous_stepping=viscous_stepping, threads=1)
    before, start = simulation.totals(), simulation.flow()
    simulation.advance(steps=60)
    after = simulation.totals()
    assert np.abs(simulation.flow().pressure / start.pressure - 1).max() > 0.5
    assert after.mass == pytest.approx(before.mass, rel=1e-14, abs=0)
    assert after.energy == pytest.approx(before.energy, rel=1e-13, abs=0)


@pytest.mark.parametrize("thickness", [1, 2, 5])
def test_nothing_crosses_a_thin_wall(thickness):
    x = np.arange(30)[:, None]
    quiet = closed_box((30, 6), solid=(x >= 12) & (x < 12 + thickness))
    flows = []
    for factor in (1.0, 0.9):
        # Thinner gas at the same temperature would change the step; colder gas does not
        pressure = quiet.pressure * np.where(x >= 12, factor, 1.0)
        simulation = Simulation(Problem(**vars(quiet) | {"pressure": pressure}), threads=1)
        for time in np.arange(1, 31) * 1e-9:
            simulation.advance(time)
        flows.append(simulation.flow().pressure)
    np.testing.assert_array_equal(flows[0][:12], flows[1][:12])
    assert (flows[0][20:] != flows[1][20:]).all()


def test_drag_is_the_momentum_that_the_gas_loses():
    shape = (12, 9, 7)
    periodic = {"boundaries": [(Periodic(), Periodic())] * 3}
    problem = Problem(**vars(closed_box(shape)) | periodic)
    simulation = Simulation(problem, viscous_stepping="explicit", threads=1)
    before, drag = simulation.totals().momentum[0], simulation.drag()
    simulation.advance(1e-13)
    lost = (before - simulation.totals().momentum[0]) / 1e-13
    assert lost == pytest.approx((drag + simulation.drag()) / 2, rel=1e-6, abs=0)


@pytest.mark.parametrize("mach", [0.0, 0.9])
def test_noise_decays_at_the_largest_courant_number(mach):
    rng = np.random.default_rng(5)
    problem = Problem(
        grid=Grid.uniform((8, 8, 8), [(0, 1)] * 3),
        gas=Gas(gamma=1.4, gas_constant=1.0, viscosity=1e-9, prandtl=0.72),
        boundaries=[(Periodic(), Periodic())] * 3,
        density=1.4,
        velocity=(mach, 0.0, 0.0),
        pressure=1 + 1e-6 * rng.normal(size=(8, 8, 8)),
    )
    simulation = Simulation(problem, cfl=1.3, threads=1)
    simulation.advance(steps=300)
    assert simulation.flow().pressure.std() < 1e-6


def tube(**changes):
    settings = {
        "grid": Grid.uniform([40], [(0, 1)]),
        "gas": INVISCID,
        "boundaries": [(Symmetry(), Symmetry())],
        "density": 1.0,
        "velocity": [0.0],
        "pressure": 1.0,
    }
    return Problem(**settings | changes)


def test_a_blow_up_names_the_step_the_place_and_the_variable():
    problem = tube(pressure=lambda x: np.where(x < 0.5, 1e4, 1.0))
    with pytest.raises(RunError, match=r"step 1, t = .*: (density|pressure) is .* at x = 0\.[345]"):
        Simulation(problem, scheme="linear").advance(1.0)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"density": np.ones(39)}, r"density has shape \(39,\)"),
        ({"pressure": lambda x: x - 0.5}, "pressure must be positive"),
        ({"velocity": [np.nan]}, "velocity must be finite"),
        ({"velocity": 0.0}, "velocity needs 1 entries"),
        ({"boundaries": [(Periodic(), Wall())]}, "both ends are periodic"),
        ({"boundaries": [(Wall, Wall)]}, r"is not Periodic\(\)"),
        ({"boundaries": [(Wall(), FarField(1.0, (0.0, 0.0), 1.0))]}, "far field's velocity"),
        ({"solid": True}, "solid fills"),
    ],
)
def test_a_bad_problem_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        Simulation(tube(**changes))


@pytest.mark.parametrize(
    "option", [{"scheme": "ppm"}, {"cfl": 2.0}, {"backend": "tpu"}, {"threads": 0}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        Simulation(tube(), **option)


def test_viscosity_fades_only_in_gas_thinner_than_the_threshold():
    def decay_rate(thin_density):
        problem = Problem(
            grid=Grid.uniform((3, 32), [(0, 1), (0, 2 * np.pi)]),
            gas=Gas(gamma=1.4, gas_constant=1.0, viscosity=0.1, prandtl=0.72),
            boundaries=[(Periodic(), Periodic())] * 2,
            density=1.0,
            velocity=(lambda x, y: 1e-4 * np.sin(y), 0.0),
            pressure=1.0,
            thin_density=thin_density,
        )
        simulation = Simulation(problem, viscous_stepping="explicit", threads=1)
        start = simulation.flow().velocity.max()
        simulation.advance(1.0)
        return np.log(start / simulation.flow().velocity.max())

    assert decay_rate(0.9) == decay_rate(0.0) == pytest.approx(0.1, rel=0.005)
    assert decay_rate(4.0) == pytest.approx(0.025, rel=0.005)


def test_super_steps_stay_stable_when_the_run_stops_every_few_steps():
    noisy = vars(closed_box((30, 17))) | {"density": 0.002, "pressure": 100.0}
    simulation = Simulation(Problem(**noisy), viscous_stepping="super", threads=1)
    simulation.advance(steps=40)
    before = simulation.time
    simulation.advance(steps=1)
    interval = 1.03 * (simulation.time - before)
    speed = np.abs(simulation.flow().velocity[:, ~noisy["solid"]]).max()
    for _ in range(100):
        simulation.advance(simulation.time + interval)
    assert np.abs(simulation.flow().velocity[:, ~noisy["solid"]]).max() < speed


def test_a_slow_vortex_keeps_its_energy(monkeypatch):
    """Inviscid Taylor-Green flow is steady in 2D, so all that it loses is the scheme's doing."""

    def loss():
        problem = Problem(
            grid=Grid.uniform((8, 8), [(0, 2 * np.pi)] * 2),
            gas=Gas(gamma=1.4, gas_constant=1.0, viscosity=0.0),
            boundaries=[(Periodic(), Periodic())] * 2,
            density=1.0,
            velocity=(lambda x, y: np.sin(x) * np.cos(y), lambda x, y: -np.cos(x) * np.sin(y)),
            pressure=lambda x, y: 400 / 1.4 + (np.cos(2 * x) + np.cos(2 * y)) / 4,
        )
        simulation = Simulation(problem, backend="numpy", threads=1)
        simulation.advance(1.0)
        return 1 - 4 * (simulation.flow().velocity ** 2).mean()

    corrected = loss()
    monkeypatch.setattr(convection, "at_low_mach", lambda left, right, _: (left, right))
    assert 0 < corrected < 0.5 * loss()
