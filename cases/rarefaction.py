"""When a gas is too thin for its wall, and what is then said."""

import numpy as np

from .case import Case

KNUDSEN_LIMITS = {"no-slip": 0.01, "slip": 0.1, "rarefied": np.inf}
"""The usual ends of the continuum and the slip regimes."""

_SLOT_KNUDSEN = (0.074, 0.102, 0.268, 0.81)
_SLOT_SHORTFALL = {"no-slip": (0.37, 0.50, 0.74, 0.90), "slip": (0.09, 0.19, 0.42, 0.70)}
"""Of the DNS below DSMC (SPARTA), for argon in the paper's slot. These Knudsen numbers are at the
mean pressure, and on the hydraulic diameter."""


def mean_free_path(case: Case, upstream: float, downstream: float) -> float:
    """At the mean of two pressures, and the temperature that the gas upstream starts with."""
    start, pressure = case.initial_states()[0], (upstream + downstream) / 2
    return float(case.gas.mean_free_path(start.density * pressure / start.pressure, pressure))


def typical_error(case: Case, wall: str, upstream: float, downstream: float) -> float:
    """Of a continuum's mass flux, if the pore is like the paper's slot. It is negative."""
    knudsen = mean_free_path(case, upstream, downstream) / case.fabric.hydraulic_diameter
    shortfall = np.array(_SLOT_SHORTFALL[wall])
    # What is missing, over what is there, goes nearly as the Knudsen number
    missing = knudsen * np.interp(
        knudsen, _SLOT_KNUDSEN, shortfall / (1 - shortfall) / _SLOT_KNUDSEN
    )
    return float(-missing / (1 + missing))


def thin_gas_warning(knudsen: float, wall: str, error: float) -> str:
    """`error` is that of the mass flux, relative."""
    return (
        f"The Knudsen number reaches {knudsen:.2g} in the pore, and a {wall} wall holds to "
        f"{KNUDSEN_LIMITS[wall]}: the mass flux is about {max(100 * abs(error), 1):.0f} % too "
        f'{"high" if error > 0 else "low"}. With fabric.wall = "rarefied", the wall law holds in '
        "any gas (`ripstop homogenized`, or `ripstop permeability --source law`)."
    )
