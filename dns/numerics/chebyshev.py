"""The damped Runge-Kutta-Chebyshev scheme of first order.

Van der Houwen and Sommeijer (1980), Z. Angew. Math. Mech. 60.
With s stages it is stable for decay rates up to about 0.9 s² / dt.
"""

from __future__ import annotations

import math
from functools import cache
from itertools import count

_DAMPING = 2.5
"""Leaves at most 0.22 of a stiff mode. Under 2, coupled with convection, some would grow."""

_MARGIN = 1.05
"""For what the estimate of the fastest decay rate misses on a stretched grid."""


def _shift_and_scale(stages: int) -> tuple[float, float]:
    """A step multiplies a mode by T(shift + scale z) / T(shift), for Chebyshev's T."""
    shift = 1 + _DAMPING / stages**2
    angle = math.acosh(shift)
    return shift, math.sinh(angle) / (stages * math.tanh(stages * angle))


@cache
def largest_decay(stages: int) -> float:
    shift, scale = _shift_and_scale(stages)
    return (1 + shift) / (scale * _MARGIN)


def stage_count(decay: float) -> int:
    """Stages for a step of `decay` = dt times the fastest rate."""
    return next(stages for stages in count(2) if largest_decay(stages) >= decay)


@cache
def stage_weights(stages: int) -> list[tuple[float, float]]:
    """Each stage's (r, m) in: stage = older + m (previous - older) + r dt rate(previous)."""
    shift, scale = _shift_and_scale(stages)
    values = [math.cosh(n * math.acosh(shift)) for n in range(stages + 1)]
    ratios = [1 / shift, *(2 * values[n - 1] / values[n] for n in range(2, stages + 1))]
    return [(scale * ratio, shift * ratio) for ratio in ratios]
