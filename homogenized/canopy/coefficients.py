"""Turns control volumes into the numbers that the scheme reads, each indexed [component, item]."""

from typing import NamedTuple

import numpy as np

from ...cases.geometry.cloth import Indices
from ...kernels import Array
from ..meshes.dual import Dual, Faces
from .cloth_flux import Blend
from .scheme import Space

_NEAREST_CLOTH = 0.25
"""In edges. A vertex on the cloth stands for gas that lies this far from it on average."""
_LEAST_SPREAD = 0.01
"""A direction in which a vertex's edges reach less than this, relatively, gets no slope."""


class Coefficients(NamedTuple):
    cells: Array
    inverses: Array
    """Of the matrices of least squares."""
    free: Array
    cut: Array
    boundary: Array
    beyond: Indices
    """For each end of each cut edge, its neighbour that lies most nearly away from the cloth."""


def coefficients(dual: Dual, blend: Blend) -> Coefficients:
    free, cut = _faces(dual, dual.free), _faces(dual, dual.cut)
    cut[-1] = cut[-1].clip(min=0.0)
    grips = cut[-1] / np.maximum([dual.fractions, 1 - dual.fractions], _NEAREST_CLOTH)
    wetted = _at_ends(dual, dual.cut.ends, cut[-2])
    reach = _at_ends(dual, dual.cut.ends, cut[-2] * _lengths(dual, dual.cut))
    # A volume that barely touches the cloth is no deeper for that
    with np.errstate(divide="ignore", invalid="ignore"):
        depths = np.fmin(dual.volumes / wetted, reach / wetted)[dual.cut.ends.T]
    depths = np.where(np.isfinite(depths), depths, _lengths(dual, dual.cut))

    areas = np.linalg.norm(dual.boundary.areas, axis=1)
    boundary = np.array([*dual.boundary.areas.T / areas, areas, dual.boundary.is_mirror])
    stiffness = _at_ends(dual, dual.free.ends, np.abs(free[-1]))
    gripping = np.maximum(grips, 2 * cut[-2] / depths)
    stiffness += np.bincount(dual.cut.ends.T.ravel(), gripping.ravel(), len(dual.points))
    return Coefficients(
        _cells(dual, stiffness, 0.5 * blend.friction * wetted),
        _inverses(dual),
        free,
        np.vstack([cut, depths, grips]),
        boundary,
        _beyond(dual, cut[: dual.dimensions].T),
    )


def _ways(dual: Dual, ends: Indices) -> Array:
    """Unit vectors from the first end to the second."""
    ways = dual.points[ends[:, 1]] - dual.points[ends[:, 0]]
    return np.asarray(ways / np.linalg.norm(ways, axis=1, keepdims=True))


def _lengths(dual: Dual, faces: Faces) -> Array:
    return np.asarray(np.linalg.norm(np.diff(dual.points[faces.ends], axis=1)[:, 0], axis=1))


def _faces(dual: Dual, faces: Faces) -> Array:
    """The normal, the area and the stiffness. Faces at a vertex on the cloth may have no area."""
    areas = np.linalg.norm(faces.areas, axis=1)
    normals = np.divide(faces.areas.T, areas, out=_ways(dual, faces.ends).T, where=areas > 0)
    return np.vstack([normals, areas, faces.stiffness])


def _at_ends(dual: Dual, ends: Indices, values: Array, first_sign: int = 1) -> Array:
    first, second = (np.bincount(end, values, len(dual.points)) for end in ends.T)
    return np.asarray(first_sign * first + second, dtype=float)


def _cells(dual: Dual, stiffness: Array, friction: Array) -> Array:
    """In the order of `Cell`."""
    count, (vertices, outer, _) = len(dual.points), dual.boundary
    ends, inner = np.r_[dual.free.ends, dual.cut.ends], np.r_[dual.free.areas, dual.cut.areas]

    def half_of(inside: Array, outside: Array) -> Array:
        return 0.5 * (_at_ends(dual, ends, inside) + np.bincount(vertices, outside, count))

    area = half_of(*(np.linalg.norm(areas, axis=1) for areas in (inner, outer)))
    shadows = map(half_of, np.abs(inner.T), np.abs(outer.T))
    rows = np.array([np.ones(count), area, stiffness, friction, *shadows]) / dual.volumes
    return np.vstack([rows, *(_rings(dual) if dual.axisymmetric else ())])


def _rings(dual: Dual) -> list[Array]:
    """With what the faces leave open, a uniform pressure pushes nowhere."""
    radii, (vertices, outer, _) = dual.points[:, 1], dual.boundary

    def outwards(inside: Array, outside: Array) -> Array:
        return np.bincount(vertices, outside, len(radii)) - _at_ends(
            dual, dual.free.ends, inside, -1
        )

    def over(areas: Array, radius: Array) -> Array:
        return np.divide(areas[:, 1], radius, out=np.zeros_like(radius), where=radius > 0)

    of_cloth = -_at_ends(dual, dual.cut.ends, dual.cut.areas[:, 1], -1)
    in_ring = (of_cloth + outwards(dual.free.areas[:, 1], outer[:, 1])) * (radii > 0)
    middles = radii[dual.free.ends].mean(axis=1)
    in_plane = outwards(over(dual.free.areas, middles), over(outer, radii[vertices]))
    return [radii, in_ring / dual.volumes, (of_cloth + radii * in_plane) / dual.volumes]


def _inverses(dual: Dual) -> Array:
    ways, pairs = _ways(dual, dual.free.ends), Space(dual.dimensions, False).axis_pairs
    moments = np.empty((len(dual.points), dual.dimensions, dual.dimensions))
    for a, b in pairs:
        moments[:, a, b] = moments[:, b, a] = _at_ends(
            dual, dual.free.ends, ways[:, a] * ways[:, b]
        )
    inverses = np.linalg.pinv(moments, _LEAST_SPREAD, hermitian=True)
    return np.array([inverses[:, a, b] for a, b in pairs])


def _beyond(dual: Dual, normals: Array) -> Indices:
    is_beside = np.zeros(len(dual.points), dtype=bool)
    is_beside[dual.cut.ends] = True
    links = dual.free.ends[is_beside[dual.free.ends].any(axis=1)]
    links = np.concatenate([links, links[:, ::-1]])
    links = links[np.argsort(links[:, 0], kind="stable")]
    ways, ends = _ways(dual, links), dual.cut.ends.T
    first, stop = np.searchsorted(links[:, 0], [ends, ends + 1])
    found, best = ends.copy(), np.full(ends.shape, 0.3)
    for offset in range((stop - first).max(initial=0)):
        link = np.minimum(first + offset, len(links) - 1)
        away = (ways[link] * normals).sum(axis=2) * [[-1], [1]]
        better = (first + offset < stop) & (away > best + 1e-9)
        found[better], best[better] = links[link[better], 1], away[better]
    return found
