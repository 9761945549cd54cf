"""The Riemann problem at a wall that gas crosses from left to right.

One wave leaves on each side. Between them, the wall keeps mass flux and total enthalpy.
"""

import math
from typing import NamedTuple

from ...cases import Gas
from ...kernels import Values
from .false_position import falling_root
from .half_riemann import wall_pressure
from .interface import WallFlux
from .pore_loss import Totals


class Crossing(NamedTuple):
    velocity: float  # just before the wall
    density: float  # likewise
    totals: Totals
    flux: WallFlux


def cross(left: Values, right: Values, velocity: float, gas: Gas) -> Crossing:
    """Both sides of the wall when gas enters at `velocity`, or as near as the laws allow."""
    velocity = max(min(velocity, _fastest_entry(left, gas.gamma)), 0.0)
    crossing = _crossing(left, right, velocity, gas)
    if velocity == 0 or _lost(crossing) >= 0:
        return crossing
    # Any faster than with no loss at all, and entropy would fall.
    if _lost(closed := _crossing(left, right, 0.0, gas)) <= 0:
        return closed
    impedance = math.sqrt(gas.gamma * left[0] * left[2])
    lossless = falling_root(lambda u: _lost(_crossing(left, right, u, gas)) / impedance, velocity)
    return _crossing(left, right, lossless, gas)


def _lost(crossing: Crossing) -> float:
    return float(crossing.totals.upstream - crossing.totals.downstream)


def _fastest_entry(left: Values, gamma: float) -> float:
    """Beyond this, the left wave would be swept through the wall."""
    velocity: float = left[1]
    sound = math.sqrt(gamma * left[2] / left[0])
    if velocity > sound:  # behind a standing shock
        return ((gamma - 1) * velocity + 2 * sound**2 / velocity) / (gamma + 1)
    return ((gamma - 1) * velocity + 2 * sound) / (gamma + 1)  # a fan's sonic point


def _crossing(left: Values, right: Values, velocity: float, gas: Gas) -> Crossing:
    gamma, gas_constant = gas.gamma, gas.gas_constant
    exponent = gamma / (gamma - 1)
    density, pressure = _behind_left_wave(left, velocity, gamma)
    temperature = pressure / (density * gas_constant)
    total = temperature + velocity**2 / (2 * exponent * gas_constant)
    mass_flux = density * velocity
    leaving, behind = _behind_right_wave(right, mass_flux, gas_constant * total, gamma)
    cooled = total - leaving**2 / (2 * exponent * gas_constant)
    totals = Totals(
        total,
        pressure * math.pow(total / temperature, exponent),
        behind * math.pow(total / cooled, exponent),
    )
    energy = mass_flux * exponent * gas_constant * total
    momenta = pressure + mass_flux * velocity, behind + mass_flux * leaving
    return Crossing(velocity, density, totals, WallFlux(mass_flux, *momenta, energy))


def _behind_left_wave(left: Values, velocity: float, gamma: float) -> tuple[float, float]:
    """The density and the pressure."""
    density, approach, pressure = left
    ratio = wall_pressure(density, approach - velocity, pressure, gamma) / pressure
    if ratio <= 1:
        return density * math.pow(ratio, 1 / gamma), pressure * ratio
    strong = (gamma + 1) / (gamma - 1)
    return density * (strong * ratio + 1) / (strong + ratio), pressure * ratio


def _behind_right_wave(
    right: Values, mass_flux: float, stagnant: float, gamma: float
) -> tuple[float, float]:
    """The velocity and the pressure of the mixed-out stream. `stagnant` is R T₀."""
    density, receding, pressure = right

    at_rest = wall_pressure(density, -receding, pressure, gamma)
    if mass_flux == 0:
        return 0.0, at_rest

    def needed(velocity: float) -> float:
        """The pressure at which gas this fast carries the mass flux."""
        return mass_flux * (stagnant / velocity - (gamma - 1) / (2 * gamma) * velocity)

    def shortfall(velocity: float) -> float:
        """Scaled to fall about as fast as the velocity rises."""
        if velocity == 0:
            return mass_flux * stagnant / scale
        wave = wall_pressure(density, velocity - receding, pressure, gamma)
        return (needed(velocity) - wave) * velocity / scale

    sonic = math.sqrt(2 * gamma / (gamma + 1) * stagnant)
    upper = min(sonic, mass_flux * stagnant / at_rest) if at_rest else sonic
    scale = mass_flux * stagnant / upper
    # If even sound is too slow, the gas leaves at that speed and expands beyond the wall.
    velocity = falling_root(shortfall, upper)
    return velocity, needed(velocity)
