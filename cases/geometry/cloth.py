"""A canopy as flat pieces: segments in a plane, or triangles in space."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Array

Indices = NDArray[np.signedinteger[Any]]

_SHADOW_ROWS = 2000
_FLAT, _LEAST_TILT = 0.9, 1e-3
"""Of the mean of a sheet's normals: its length, and its part along x."""


def facet_areas(corners: Array) -> Array:
    """Area times normal, for segments or triangles indexed [..., corner, axis]."""
    first = corners[..., 1, :] - corners[..., 0, :]
    if corners.shape[-1] == 2:
        return np.stack([first[..., 1], -first[..., 0]], axis=-1)
    return np.asarray(0.5 * np.cross(first, corners[..., 2, :] - corners[..., 0, :]))


@dataclass(frozen=True, eq=False)
class Cloth:
    """If it is `axisymmetric`, y is the radius, and areas are those of whole rings."""

    points: Array
    facets: Indices
    axisymmetric: bool = False

    @classmethod
    def of(cls, corners: Array, axisymmetric: bool = False) -> Cloth:
        """Joins pieces that share corners, and drops those that are repeated or have no area."""
        flat = corners.reshape(-1, corners.shape[-1])
        size = np.ptp(flat, axis=0).max() or 1.0
        rounded = np.rint((flat - flat.min(axis=0)) * (1e6 / size))
        _, first, number = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
        points, facets = flat[first], number.reshape(corners.shape[:2])
        facets = facets[np.sort(np.unique(np.sort(facets), axis=0, return_index=True)[1])]
        return cls(points, facets[facet_areas(points[facets]).any(axis=1)], axisymmetric)

    @property
    def dimensions(self) -> int:
        return int(self.points.shape[1])

    @property
    def corners(self) -> Array:
        return self.points[self.facets]

    @property
    def bounds(self) -> Array:
        """The lowest and the highest coordinates."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    @property
    def size(self) -> float:
        """The largest extent."""
        low, high = self.bounds
        return float(max(*(high - low), 2 * high[1] * self.axisymmetric))

    @property
    def area(self) -> float:
        """Per unit of depth, in a plane."""
        rings = 2 * math.pi * self.corners[..., 1].mean(axis=1) if self.axisymmetric else 1.0
        return float((np.linalg.norm(facet_areas(self.corners), axis=1) * rings).sum())

    @cached_property
    def _ridges(self) -> tuple[Indices, Indices]:
        """Each facet's ends or sides, indexed [facet, ridge, corner], and their numbers."""
        picks = [[0], [1]] if self.dimensions == 2 else [[0, 1], [1, 2], [2, 0]]
        ridges = self.facets[:, picks]
        keys = ridges.min(axis=2) * len(self.points) + ridges.max(axis=2)
        return ridges, np.unique(keys, return_inverse=True)[1].reshape(keys.shape)

    @cached_property
    def rim(self) -> tuple[Indices, Array]:
        """The free ends or sides, and for each the direction along the cloth that leaves it."""
        ridges, numbers = self._ridges
        facet, place = np.nonzero(np.bincount(numbers.ravel())[numbers] == 1)
        ends = self.points[ridges[facet, place]]
        outward = ends.mean(axis=1) - self.corners[facet].mean(axis=1)
        if self.dimensions == 3:
            side = ends[:, 1] - ends[:, 0]
            outward -= side * ((side * outward).sum(axis=1) / (side**2).sum(axis=1))[:, None]
        return ridges[facet, place], outward / np.linalg.norm(outward, axis=1, keepdims=True)

    @cached_property
    def normals(self) -> Array:
        """Of each facet. A flat sheet faces downstream, unless it lies along the stream.

        Any other faces away from a point upstream of the centre: a band or a ball faces outwards.
        """
        areas, (front, back) = facet_areas(self.corners), self._sides
        sizes = np.linalg.norm(areas, axis=1)

        def of_sides(values: Array) -> Array:
            return np.asarray(np.bincount(np.r_[front, back], np.r_[values, -values]), dtype=float)

        source = self.bounds.mean(axis=0) * [1, not self.axisymmetric, 1][: self.dimensions]
        source[0] = self.bounds[0, 0] - self.size
        score = of_sides((areas * (self.corners.mean(axis=1) - source)).sum(axis=1))
        if not self.axisymmetric:
            whole = np.bincount(np.r_[front, back], np.r_[sizes, sizes])
            mean = np.array([of_sides(along) / whole for along in areas.T])
            is_plate = (np.linalg.norm(mean, axis=0) > _FLAT) & (np.abs(mean[0]) > _LEAST_TILT)
            score = np.where(is_plate, mean[0], score)
        keeps = (score[front] > score[back]) | (score[front] == score[back]) & (front <= back)
        return np.asarray(areas * (np.where(keeps, 1, -1) / sizes)[:, None])

    @property
    def _sides(self) -> Indices:
        """Numbers the sides of the sheets, for each [face, facet].

        Each facet has two faces, and those that continue each other form a side. A sheet ends
        where three or more facets meet.
        """
        from scipy import sparse
        from scipy.sparse.csgraph import connected_components

        ridges, numbers = self._ridges
        is_second_end = np.indices(numbers.shape)[1]
        turn = (ridges[..., 0] < ridges[..., -1] if self.dimensions == 3 else is_second_end).ravel()
        count, order = len(self.facets), np.argsort(numbers.ravel(), kind="stable")
        is_joint = np.bincount(numbers.ravel())[numbers.ravel()[order]] == 2
        first, second = order[is_joint].reshape(-1, 2).T
        ends = first // self.dimensions, second // self.dimensions
        across = ends[1] + count * (turn[first] == turn[second])
        faces = np.r_[ends[0], ends[0] + count], np.r_[across, (across + count) % (2 * count)]
        links = sparse.coo_array((np.ones(len(faces[0])), faces), shape=(2 * count,) * 2)
        return np.asarray(connected_components(links, directed=False)[1].reshape(2, count))

    def projected_area(self, bounds: Array | None = None) -> float:
        """Of the shadow along x; of its part within `bounds`, if they are given."""
        low, high = self.bounds if bounds is None else bounds
        if self.dimensions == 2:
            ends = np.sort(self.corners[..., 1]).clip(low[1], high[1])
            return _covered(*(math.pi * ends**2 if self.axisymmetric else ends).T)
        bottom, top = np.clip(self.bounds[:, 2], low[2], high[2])
        height = (top - bottom) / _SHADOW_ROWS
        rows = bottom + height * (np.arange(_SHADOW_ROWS) + 0.5)
        row, *chords = self._chords(rows)
        # With the rows laid end to end, one union serves them all
        laid = (ends.clip(low[1], high[1]) + row * 2 * self.size for ends in chords)
        return float(height * _covered(*laid))

    def _chords(self, rows: Array) -> tuple[Indices, Array, Array]:
        """Where lines along y, at these z, pass behind a triangle: the row, the start, the stop."""
        heights = self.corners[..., 2]
        first, stop = np.searchsorted(rows, [heights.min(axis=1), heights.max(axis=1)])
        facet = np.repeat(np.arange(len(first)), stop - first)
        row = np.arange(len(facet)) - (np.cumsum(stop - first) - stop)[facet]
        y, z = self.corners[facet, :, 1].T, heights[facet].T - rows[row]
        with np.errstate(divide="ignore", invalid="ignore"):
            crossings = [
                np.where(z[a] * z[b] <= 0, (y[a] * z[b] - y[b] * z[a]) / (z[b] - z[a]), np.nan)
                for a, b in itertools.combinations(range(3), 2)
            ]
        return row, np.fmin.reduce(crossings), np.fmax.reduce(crossings)


def _covered(starts: Array, stops: Array) -> float:
    """The length of a union of intervals."""
    order = np.argsort(starts)
    starts, reached = starts[order], np.maximum.accumulate(stops[order])
    return float((reached - np.maximum(starts, np.r_[-np.inf, reached[:-1]])).sum())
