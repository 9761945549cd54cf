"""Which statistics of some rows another row's values are, to the digits that it shows."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from ...kernels import Array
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
    found = set(_WIDEST_ROUNDING)
    for n in given:
        if found:
            found &= _matching(entry.velocities[n], [e.velocities[n] for e in pool], scales[n])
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


def at_pressure(pressure: float, entries: Sequence[Entry]) -> list[Entry]:
    """As `is_same_pressure` says, without a call for each of a long log's rows."""
    within = SAME_PRESSURE_WITHIN
    return [e for e in entries if not abs(pressure - e.pressure) > within * e.pressure]


def _matching(value: float, values: Sequence[float], scale: float) -> set[str]:
    every = np.array(values) / scale
    known = _statistics(np.sort(every[~np.isnan(every)]))
    return {name for name, exact in known.items() if _rounds_to(exact, value / scale, name)}


def _rounds_to(exact: float, shown: float, name: str) -> bool:
    miss = abs(shown - exact) - 1e-9 * exact
    if not miss <= _WIDEST_ROUNDING[name] * exact:
        return False
    return bool(miss <= 0.51 * 10.0 ** -len(f"{shown:.10f}".rstrip("0").partition(".")[2]))


@np.errstate(over="ignore", invalid="ignore")
def _statistics(ordered: Array) -> dict[str, float]:
    if not (count := len(ordered)):
        return {}
    low, high, total = float(ordered[0]), float(ordered[-1]), float(ordered.sum())
    mean = total / count
    scatter = 0.0 if low == high else math.sqrt((ordered - mean) @ (ordered - mean))
    deviation = scatter / math.sqrt(max(count - 1, 1))
    variation = deviation / mean if mean else 0.0
    return {
        "mean": mean,
        "least": low,
        "greatest": high,
        "median": float(ordered[count // 2] + ordered[(count - 1) // 2]) / 2,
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
