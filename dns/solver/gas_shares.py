"""The share of a cell, or of a face, that is gas, from a signed distance at three points an axis.

Samples are indexed [cell, point along the first axis, ...]. Between them the distance is linear on
each simplex from the centre to a face's centre, an edge's middle and a corner. That is exact for a
plane, and gives mirror images the same shares.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...kernels import Array

SAMPLE_OFFSETS = np.array([-0.499, 0.0, 0.499])
"""From the centre, in widths. Just within the cell, so that a wall on its face does not cut it."""


class Shares(NamedTuple):
    """The gas's share of each cell's volume and, for each axis, of two of its sections."""

    volume: Array
    middle: list[Array]
    upper: list[Array]
    solid_centre: NDArray[np.bool_]


def gas_shares(
    inside: NDArray[np.bool_],
    sample: Callable[[NDArray[np.intp]], Array],
    filled: NDArray[np.bool_] | np.bool_ = np.False_,
) -> Shares:
    """Of cells whose centres are `inside` the surface or not, or that are `filled` regardless.

    `sample` takes [cell, axis] indices. Only cells beside one of the other kind can be cut.
    """
    solid_around = sum_within(inside.astype(np.uint8), 1)
    near = (solid_around > 0) & (solid_around < 3**inside.ndim) & ~filled
    samples = _one_body_of_gas(sample(np.argwhere(near)))

    # Each cell's row in a table of samples, whose last row stands for all that are not cut
    table = np.concatenate([samples, np.full((1, *samples.shape[1:]), np.inf)])
    row = np.full(near.shape, -1)
    row[near] = np.arange(len(samples))
    uncut = np.where(inside | filled, 0.0, 1.0)

    def share_of(sections: Array) -> Array:
        shares = uncut.copy()
        shares[near] = _gas_share(sections)
        return shares

    volume = share_of(samples)
    row[volume == 0] = -1
    middle, upper = [], []
    for axis in range(inside.ndim):
        middle.append(share_of(np.moveaxis(samples, axis + 1, 0)[1]))
        # A face is open where both cells have gas. Towards a solid cell, that is a flat wall.
        beyond = np.roll(row, -1, axis)
        opening = ((volume > 0) | (np.roll(volume, -1, axis) > 0)).astype(float)
        cut = (row >= 0) | (beyond >= 0)
        sides = table.take(2, axis + 1)[row[cut]], table.take(0, axis + 1)[beyond[cut]]
        opening[cut] = _gas_share(np.minimum(*sides))
        upper.append(opening)
    return Shares(volume, middle, upper, inside)


def sum_within(values: NDArray[Any], cells: int) -> NDArray[Any]:
    """Over the box that reaches this many cells every way, and wraps round."""
    for axis in range(values.ndim):
        summed = values.copy()
        for n in range(1, cells + 1):
            summed += np.roll(values, n, axis) + np.roll(values, -n, axis)
        values = summed
    return values


def _gas_share(samples: Array) -> Array:
    axes = samples.ndim - 1
    wet = (samples > 0).reshape(len(samples), 3**axes)
    share, mixed = wet.all(axis=1).astype(float), wet.any(axis=1) & ~wet.all(axis=1)
    points, parts = np.moveaxis(samples[mixed], 0, -1), np.zeros(int(mixed.sum()))
    for corner in itertools.product((0, 2), repeat=axes):
        for order in itertools.permutations(range(axes)):
            path = (
                [corner[axis] if axis in order[:steps] else 1 for axis in range(axes)]
                for steps in range(axes + 1)
            )
            parts += _positive_share(np.array([points[tuple(at)] for at in path]))
    share[mixed] = parts / (2**axes * math.factorial(axes))
    return share


def _positive_share(vertices: Array) -> Array:
    """Of a simplex, for a linear function with these [vertex, simplex] values.

    It is the integral of a B-spline with those knots (Curry and Schoenberg 1966, J. Analyse Math.
    17), whose recurrence takes only weighted means and so loses no digits.
    """
    knots = np.sort(vertices, axis=0)
    share = (knots > 0).astype(float)
    for span in range(1, len(knots)):
        above, below = np.maximum(knots[span:], 0), np.maximum(-knots[:-span], 0)
        share = (above * share[1:] + below * share[:-1]) / np.maximum(above + below, 1e-300)
    return np.asarray(share[0])


def _one_body_of_gas(samples: Array) -> Array:
    """A cell has one state, so gas on both sides of a thin solid would leak through it.

    Such a cell keeps the gas round its centre. If the centre is solid, it keeps none.
    """
    axes = tuple(range(1, samples.ndim))
    wet, flat = samples > 0, samples.reshape(len(samples), 3 ** len(axes))
    centre = flat.shape[1] // 2
    is_centred = flat[:, centre] > 0
    seeds = np.where(is_centred, centre, flat.argmax(axis=1))
    reached = (np.arange(flat.shape[1]) == seeds[:, None]).reshape(wet.shape) & wet
    count = -1
    while count < (count := int(reached.sum())):
        for axis in axes:
            layers, gas = np.moveaxis(reached, axis, 0), np.moveaxis(wet, axis, 0)
            layers[1] |= (layers[0] | layers[2]) & gas[1]
            layers[::2] |= layers[1] & gas[::2]
    reached[~is_centred & (reached != wet).any(axis=axes)] = False
    return np.where(reached, samples, -np.abs(samples))
