"""Whole cases against an independent solver, and against the paper's own code, HAMeRS."""

import numpy as np
import pytest

from ripstop import dns, homogenized
from ripstop.cases import load_case


def run(name, *overrides):
    return dns.run(load_case(name, overrides), threads=1)


@pytest.fixture(scope="module")
def slot():
    return run("shock-slot-336", 'dns.spacing=["10 um", "5 um", "5 um"]')


@pytest.fixture(scope="module")
def square():
    return run("shock-square-279", 'dns.spacing=["20 um", "17.9 um", "17.9 um"]')


@pytest.mark.parametrize(
    ("case", "mass_flux", "upstream", "downstream", "reynolds"),
    [("slot", 0.0639, 846.5, 81.5, 13.56), ("square", 0.0734, 535.3, 132.0, 16.66)],
)
def test_shock_cases(case, mass_flux, upstream, downstream, reynolds, request):
    """The other solver's values on its finest grids; on grids like these it is 4 to 5 % higher."""
    summary = request.getfixturevalue(case).summary
    assert summary["mass_flux"] == pytest.approx(mass_flux, rel=0.04)
    assert summary["pressure_upstream"] == pytest.approx(upstream, rel=0.01)
    assert summary["pressure_downstream"] == pytest.approx(downstream, rel=0.01)
    assert summary["reynolds"] == pytest.approx(reynolds, rel=0.03)


def test_slot_under_a_small_pressure_drop():
    summary = run("drop-slot-1000").summary
    assert summary["permeability_velocity"] == pytest.approx(0.966, rel=0.04)
    assert summary["pressure_drop"] == pytest.approx(258, rel=0.01)


def test_shocks_stand_where_hamers_puts_them_and_do_not_ring(slot):
    x, pressure = slot.profile["x"], slot.profile["pressure"]
    upstream, downstream = np.interp([-1.5e-3, 2e-3], x, pressure)
    reflected = x[pressure > (260 + upstream) / 2][0]
    transmitted = x[pressure > (61.24 + downstream) / 2][-1]
    assert abs(reflected - -3.562e-3) < 100e-6
    assert abs(transmitted - 4.448e-3) < 100e-6
    assert pressure[x < 0].max() < 1.005 * upstream


@pytest.mark.parametrize("case", ["slot", "square"])
def test_homogenized_drag_is_close(case, request):
    resolved = request.getfixturevalue(case)
    drag = homogenized.run(resolved.case).summary["drag"]
    assert drag == pytest.approx(resolved.summary["drag"], rel=0.04)


@pytest.mark.parametrize("case", ["slot", "square"])
def test_the_drag_history_accounts_for_all_the_momentum_lost(case, request):
    result = request.getfixturevalue(case)
    profile, history, summary = result.profile, result.history, result.summary
    (density, velocity, pressure), ahead = result.case.initial_states()
    supplied = (density * velocity**2 + pressure - ahead.pressure) * summary["time"]
    gained = profile["mass_flux"] @ profile["width"] - density * velocity * (5e-3 - 250e-6)
    # The trapezoidal rule can misplace the shock's impact by half a sampling interval
    slack = 0.5 * np.diff(history["time"]).max() / summary["time"]
    assert slack < 0.02
    impulse = np.trapezoid(history["drag"], history["time"])
    assert impulse == pytest.approx(supplied - gained, rel=slack, abs=0)
    terms = [summary[f"drag_{term}"] for term in ("pressure", "normal_stress", "shear")]
    assert sum(terms) == pytest.approx(summary["drag"], rel=1e-12)


def test_super_time_stepping_agrees_with_explicit_steps():
    short = ('dns.spacing=["10 um", "5 um", "5 um"]', 'flow.end_time="3 us"', 'flow.length="3 mm"')
    split, plain = (
        run("shock-slot-367", *short, f'dns.viscous_stepping="{kind}"').summary
        for kind in ("auto", "explicit")
    )
    assert plain["steps"] > 10 * split["steps"]
    for key in ("mass_flux", "drag"):
        assert split[key] == pytest.approx(plain[key], rel=3e-3)


def test_the_jet_cannot_drag_the_cells_behind_the_lip_empty():
    # The paper's spacing and its strongest shock, around a pore half as wide to save cells
    small = ('fabric.period="250 um"', 'flow.length="0.8 mm"', 'flow.shock_position="-60 um"')
    result = run(
        "shock-square-367",
        *small,
        'flow.end_time="2.5 us"',
        'dns.max_spacing="60 um"',
        "dns.edge_refinement=1",
        "dns.growth=1.15",
    )
    plane = result.centre_plane
    assert 1e-3 < plane["density"][plane["solid"] == 0].min() / 0.0023 < 0.2
    assert result.summary["steps"] < 300
