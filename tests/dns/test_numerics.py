"""The pointwise building blocks, against closed forms."""

import numpy as np
import pytest

from ripstop.dns.numerics import chebyshev
from ripstop.dns.numerics.hllc import hllc
from ripstop.dns.numerics.reconstruction import linear, weno_z
from ripstop.dns.numerics.solid_stencils import clearance_of
from ripstop.dns.numerics.state import Medium, State, sound_speed, total_energy

GAS = Medium(1.4, 1.0, 0.0, 0.0)


@pytest.mark.parametrize("scheme", [linear, lambda q: weno_z(q, 1e-30)], ids=["linear", "weno"])
def test_reconstruction_is_fifth_order(scheme):
    def error(h):
        averages = np.diff(np.exp(h * np.arange(-3, 4))) / h
        return np.abs(np.subtract(scheme(averages), 1))

    assert np.log2(error(0.04) / error(0.02)) == pytest.approx([5, 5], abs=0.1)


@pytest.mark.parametrize("place", range(1, 6))
def test_weno_keeps_a_step_sharp(place):
    step = [0.0] * place + [1.0] * (6 - place)
    assert weno_z(step, 1e-12) == pytest.approx(step[2:4], abs=1e-9)


def euler_flux(state):
    density, (u, v), pressure = state
    mass = density * u
    return mass, mass * u + pressure, mass * v, (total_energy(state, GAS) + pressure) * u


def flux(left, right):
    return hllc(left, right, (sound_speed(left, GAS), sound_speed(right, GAS)), GAS)


@pytest.mark.parametrize("u", [-3.0, -0.4, 0.0, 0.4, 3.0])
def test_hllc_is_exact_for_a_contact_and_a_shear_layer(u):
    left, right = State(1.0, (u, 0.5), 1.0), State(0.3, (u, -0.2), 1.0)
    assert flux(left, right) == pytest.approx(euler_flux(left if u >= 0 else right), rel=1e-14)


def test_hllc_sees_only_upstream_in_supersonic_flow():
    left = State(1.0, (3.0, 0.5), 1.0)
    assert flux(left, State(2.0, (2.5, 0.0), 3.0)) == pytest.approx(euler_flux(left), rel=1e-14)


def amplification(z, stages):
    """Of y' = z y over a unit step."""
    older = previous = 1.0
    for rate, share in chebyshev.stage_weights(stages):
        older, previous = previous, older + share * (previous - older) + rate * z * previous
    return previous


@pytest.mark.parametrize("decay", [3, 6, 40, 400])
def test_chebyshev_stages_are_consistent_and_damp_stiff_modes(decay):
    stages = chebyshev.stage_count(decay)
    assert (1 - amplification(-1e-6, stages)) / 1e-6 == pytest.approx(1, rel=1e-5)
    assert np.abs(amplification(-np.linspace(2, decay, 2000), stages)).max() < 0.25


def test_clearance_is_the_chessboard_distance():
    solid = np.random.default_rng(4).random((9, 20, 14)) < 0.003
    cells = np.indices(solid.shape).reshape(3, -1).T
    distance = np.abs(cells[:, None] - np.argwhere(solid)).max(axis=2).min(axis=1)
    np.testing.assert_array_equal(clearance_of(solid).ravel(), np.minimum(distance, 4))
