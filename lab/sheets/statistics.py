"""Which statistics of some rows another row's values are, to the digits that it shows."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from .entries import Entry
from .layout import Layout

MEANS = {"mean"}
EXTREMES = {"least", "greatest", "median"}
SPREADS = {"deviation", "population", "error", "variance", "variation", "per cent", "range"}
TALLIES = {"sum", "count"}

# A tester holds its pressure to a per cent or two
SAME_PRESSURE_WITHIN = 0.02
# Rounding alone would let 0.6 pass for 0.64
_WIDEST_ROUNDING = dict.fromkeys(MEANS | EXTREMES | TALLIES, 0.015) | dict.fromkeys(SPREADS, 0.3)


def statistics_matching(entry: Entry, pool: Sequence[Entry], layout: Layout) -> set[str]:
    """Its pressure may also be missing, or repeat the one pressure of the pool."""
    scales = [column.unit.in_si if column.unit else 1.0 for column in layout.velocities]
    given = [n for n, velocity in enumerate(entry.velocities) if not math.isnan(velocity)]
    if not given:
        return set()
    found = set.intersection(
        *(_matching(entry.velocities[n], [e.velocities[n] for e in pool], scales[n]) for n in given)
    )
    if len(given) == 1 < len(scales):
        every = [velocity for other in pool for velocity in other.velocities]
        found |= _matching(entry.velocities[given[0]], every, scales[given[0]])
    if not found or math.isnan(entry.pressure) or not (layout.pressure and layout.pressure.unit):
        return found
    pressures = [other.pressure for other in pool if not math.isnan(other.pressure)]
    if all(is_same_pressure(entry.pressure, pressure) for pressure in pressures):
        return found
    return found & _matching(entry.pressure, pressures, layout.pressure.unit.in_si)


def is_quartile(entry: Entry, pool: Sequence[Entry], layout: Layout) -> bool:
    """By any of the conventions of spreadsheets and textbooks."""
    unit, value = layout.velocities[0].unit, entry.velocities[0]
    values = [other.velocities[0] for other in pool if not math.isnan(other.velocities[0])]
    if len(values) < 3 or not unit or math.isnan(value):
        return False
    methods: tuple[Literal["linear", "weibull", "hazen"], ...] = ("linear", "weibull", "hazen")
    quartiles = np.ravel([np.percentile(values, [25, 50, 75], method=one) for one in methods])
    return any(_rounds_to(exact / unit.in_si, value / unit.in_si, "median") for exact in quartiles)


def is_same_pressure(first: float, second: float) -> bool:
    """A missing pressure differs from none."""
    return not abs(first - second) > SAME_PRESSURE_WITHIN * second


def _matching(value: float, values: Sequence[float], scale: float) -> set[str]:
    known = _statistics(sorted([one / scale for one in values if not math.isnan(one)]))
    return {name for name, exact in known.items() if _rounds_to(exact, value / scale, name)}


def _rounds_to(exact: float, shown: float, name: str) -> bool:
    miss = abs(shown - exact) - 1e-9 * exact
    if not miss <= _WIDEST_ROUNDING[name] * exact:
        return False
    return bool(miss <= 0.51 * 10.0 ** -len(f"{shown:.10f}".rstrip("0").partition(".")[2]))


def _statistics(ordered: Sequence[float]) -> dict[str, float]:
    if not ordered:
        return {}
    count, low, high, total = len(ordered), ordered[0], ordered[-1], math.fsum(ordered)
    mean = total / count
    scatter = 0.0 if low == high else math.dist(ordered, [mean] * count)
    deviation = scatter / math.sqrt(max(count - 1, 1))
    variation = deviation / mean if mean else 0.0
    return {
        "mean": mean,
        "least": low,
        "greatest": high,
        "median": (ordered[count // 2] + ordered[(count - 1) // 2]) / 2,
        "deviation": deviation,
        "population": scatter / math.sqrt(count),
        "error": deviation / math.sqrt(count),
        "variance": deviation * deviation,
        "variation": variation,
        "per cent": 100 * variation,
        "range": high - low,
        "sum": total,
        "count": count,
    }
