"""Fifth-order values on both sides of a face, from three cell averages on each side.

Every formula is an exact mirror image of itself, so that a mirrored stencil gives a normal
velocity of exactly zero.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...kernels import Array, Value
from .state import dot

EVEN_WEIGHTS = (-2 / 60, 11 / 60, 24 / 60, -3 / 60) * 2


def linear(q: Sequence[Value], weights: Sequence[Value] | None = None) -> tuple[Value, Value]:
    """Upwind-biased: on each side, the quartic that has the five nearest cells' averages.

    Among equal cells the left value is (2 q₀ − 13 q₁ + 47 q₂ + 27 q₃ − 3 q₄) / 60. Among others,
    `weights` has `face_weights` for the left side and then for the right.
    """
    if weights is None:
        inner, middle, outer = _pair_sums(q)
        centre = 37 / 60 * inner - 8 / 60 * middle + 1 / 60 * outer
        half_jump = 1 / 60 * _fifth_difference(q)
        return centre - half_jump, centre + half_jump
    steps = [b - a for a, b in pairwise(q)]
    return q[2] + dot(weights[:4], steps[:4]), q[3] - dot(weights[4:], steps[:0:-1])


def face_weights(widths: Array) -> Array:
    """Indexed [weight, ...], for the face after the third of five cells of [..., 5] widths.

    The face's value is the third average plus these weights times the four differences of
    neighbouring averages. It is the slope of the polynomial through the running integral
    (Shu 1998, Lecture Notes in Mathematics 1697, section 2.1).
    """
    edges = np.moveaxis(np.cumsum(np.insert(widths, 0, 0.0, axis=-1), axis=-1), -1, 0)
    edges = edges - edges[3]
    others = (0, 1, 2, 4, 5)
    # The slope at the face of Lagrange's polynomial for each other edge
    slopes = [
        math.prod(edges[k] / (edges[k] - edges[n]) for k in others if k != n) / edges[n]
        for n in others
    ]
    a, b, _, d, e = slopes
    w0, w1, _, w3, w4 = np.moveaxis(widths, -1, 0)
    first, second, fourth, fifth = -a * w0, -(a + b) * w1, (d + e) * w3, e * w4
    return np.array([-first, -first - second, fourth + fifth, fifth])


def roughness(q: Sequence[Value]) -> Value:
    """Twice the larger of the stencil's two fourth differences."""
    inner, middle, outer = _pair_sums(q)
    return abs(2.0 * inner - 3.0 * middle + outer) + abs(_fifth_difference(q))


def _pair_sums(q: Sequence[Value]) -> tuple[Value, Value, Value]:
    return q[2] + q[3], q[1] + q[4], q[0] + q[5]


def _fifth_difference(q: Sequence[Value]) -> Value:
    return 10.0 * (q[3] - q[2]) - 5.0 * (q[4] - q[1]) + (q[5] - q[0])


def weno_z(
    q: Sequence[Value], epsilon: Value, scales: Sequence[Value] | None = None
) -> tuple[Value, Value]:
    """WENO-Z of Borges, Carmona, Costa and Don (2008), J. Comput. Phys. 227.

    Squared variations below `epsilon` count as smooth. Among unequal cells, `scales` turns the
    five differences into ones over the face's own gap, and the two steps to the face back into
    ones within their own cells, which keeps a straight profile exact.
    """
    slopes = [b - a for a, b in pairwise(q)]
    if scales is not None:
        slopes = [slope * scale for slope, scale in zip(slopes, scales[:5], strict=True)]
    curvatures = [13 / 3 * (b - a) ** 2 + epsilon for a, b in pairwise(slopes)]
    left, right = (
        _weno_step(slopes[:4], curvatures[:3]),
        _weno_step(slopes[:0:-1], curvatures[:0:-1]),
    )
    if scales is not None:
        left, right = left * scales[5], right * scales[6]
    return q[2] + left, q[3] - right


def _weno_step(slopes: Sequence[Value], curvatures: Sequence[Value]) -> Value:
    """The change from a cell's average to its face; the arguments run towards that face."""
    a, b, c, d = slopes
    gradients = (3.0 * b - a, b + c, 3.0 * c - d)
    beta = [curvature + g**2 for curvature, g in zip(curvatures, gradients, strict=True)]
    tau = abs(beta[0] - beta[2])

    # The weights 0.1, 0.6, 0.3 times (1 + tau / beta), over a common denominator
    far = (beta[0] + tau) * (beta[1] * beta[2])
    central = 6.0 * (beta[1] + tau) * (beta[0] * beta[2])
    near = 3.0 * (beta[2] + tau) * (beta[0] * beta[1])
    steps = (
        far * (2.0 * gradients[0] - b) + central * (gradients[1] + c) + near * (gradients[2] + c)
    )
    return steps / (6.0 * (far + central + near))
