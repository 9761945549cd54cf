"""Shares a problem among ranks.

A rank holds two layers of other ranks' vertices. It finds the slopes in the first layer itself,
so a stage needs one exchange. Every sum keeps the whole mesh's order, and so its bits.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...cases.geometry.cloth import Indices
from ...kernels import Array
from ..meshes.dual import Dual
from .cloth_flux import Blend
from .coefficients import Coefficients, coefficients
from .scheme import Space

_VERTICES_TO_A_CUT_EDGE = {2: 4, 3: 1}
"""About as costly, with the pore-resistance closure."""
_NEIGHBOURHOOD = 128
"""Vertices that are stored together. Within them, those with equally many edges are adjacent."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays are indexed [component, vertex]."""

    dual: Dual
    primitive: Array
    """The state at the start, which the far field keeps."""
    source: Array | None = None
    """A steady rate of change of the conserved state."""
    held: NDArray[np.bool_] | None = None
    """Vertices whose state never changes."""


class Entries(NamedTuple):
    """As `Lists` takes them."""

    owners: Indices
    indices: Indices
    signs: NDArray[np.int8] | int = 1


@dataclass(eq=False)
class Part:
    """One rank's share. `vertices` and `cut_edges` are numbers in the whole; the rest are local."""

    space: Space
    vertices: Indices
    owned: int
    """This many come first; the others follow by their owners."""
    cut_edges: Indices
    flow: Array
    source: Array | None
    coefficients: Coefficients
    free_ends: Indices
    cut_ends: Indices
    boundary: Indices
    neighbours: Entries
    gains: Entries
    """Into the fluxes of the free edges, the cut edges' two sides and the boundary, in a row."""
    receives: dict[int, range]
    sends: dict[int, Indices]


def parts(problem: Problem, blend: Blend, count: int) -> list[Part]:
    dual = problem.dual
    numbers = coefficients(dual, blend)
    if problem.held is not None:
        numbers.cells[[0, -2] if dual.axisymmetric else [0]] *= ~problem.held
    owners, places = _owners(dual, count), _storage_order(dual)
    found = [_part(problem, numbers, owners, places, rank) for rank in range(count)]
    position = np.empty(len(owners), dtype=np.intp)
    for part in found:
        position[part.vertices[: part.owned]] = np.arange(part.owned)
    for rank, part in enumerate(found):
        for owner, span in part.receives.items():
            found[owner].sends[rank] = position[part.vertices[span.start : span.stop]]
    return found


def _owners(dual: Dual, count: int) -> Indices:
    if count == 1:
        return np.zeros(len(dual.points), dtype=np.intp)
    import pymetis

    links = np.concatenate([dual.free.ends, dual.cut.ends])
    links = np.concatenate([links, links[:, ::-1]])
    links = links[np.argsort(links[:, 0], kind="stable")]
    starts = np.searchsorted(links[:, 0], np.arange(len(dual.points) + 1))
    cuts = np.bincount(dual.cut.ends.ravel(), minlength=len(dual.points))
    graph = pymetis.CSRAdjacency(starts, np.ascontiguousarray(links[:, 1]))
    weights = 2 + _VERTICES_TO_A_CUT_EDGE[dual.dimensions] * cuts
    found = pymetis.part_graph(count, graph, vweights=weights)
    return np.asarray(found.vertex_part, dtype=np.intp)


def _storage_order(dual: Dual) -> Indices:
    """Each vertex's place."""
    from scipy.spatial import KDTree

    near = np.argsort(KDTree(dual.points, leafsize=_NEIGHBOURHOOD // 4).indices)
    degrees = np.bincount(dual.free.ends.ravel(), minlength=len(near))
    return np.argsort(np.lexsort((near, degrees, near // _NEIGHBOURHOOD)))


def _part(
    problem: Problem, whole: Coefficients, owners: Indices, places: Indices, rank: int
) -> Part:
    dual, is_own = problem.dual, owners == rank
    free, cut = (np.flatnonzero(is_own[f.ends].any(axis=1)) for f in (dual.free, dual.cut))
    outer = np.flatnonzero(is_own[dual.boundary.vertices])
    is_sloped = is_own.copy()
    is_sloped[dual.free.ends[free]] = is_sloped[dual.cut.ends[cut]] = True
    links = dual.free.ends[is_sloped[dual.free.ends].any(axis=1)]
    is_held = is_sloped.copy()
    is_held[links] = True

    vertices = np.flatnonzero(is_held)
    vertices = vertices[np.lexsort((places[vertices], owners[vertices], ~is_own[vertices]))]
    owned, local = int(is_own.sum()), np.full(len(owners), -1, dtype=np.int32)
    local[vertices] = np.arange(len(vertices))
    others, firsts, counts = np.unique(owners[vertices[owned:]], True, return_counts=True)

    stored = np.argsort(local[dual.free.ends[free]].min(axis=1), kind="stable")
    free_ends, cut_ends = local[dual.free.ends[free]], local[dual.cut.ends[cut]]
    boundary = local[dual.boundary.vertices[outer]]
    rest = len(free) + np.arange(2 * len(cut) + len(outer))
    gainers = np.concatenate([free_ends.ravel(), *cut_ends.T, boundary])
    fluxes = np.r_[np.repeat(np.argsort(stored), 2), rest].astype(np.int32)
    pair = np.array([-1, 1], dtype=np.int8)
    signs = np.r_[np.tile(pair, len(free)), pair.repeat(len(cut)), pair[:1].repeat(len(outer))]
    gaining = gainers < owned
    sloped = is_sloped[links].ravel()
    own = vertices[:owned]
    return Part(
        space=Space(dual.dimensions, dual.axisymmetric),
        vertices=vertices,
        owned=owned,
        cut_edges=cut,
        flow=np.vstack([problem.primitive[:, vertices], dual.points[vertices].T]),
        source=None if problem.source is None else problem.source[:, own],
        coefficients=Coefficients(
            whole.cells[:, own],
            whole.inverses[:, vertices],
            whole.free[:, free[stored]],
            whole.cut[:, cut],
            whole.boundary[:, outer],
            local[whole.beyond[:, cut]],
        ),
        free_ends=free_ends[stored],
        cut_ends=cut_ends,
        boundary=boundary,
        neighbours=Entries(local[links].ravel()[sloped], local[links[:, ::-1]].ravel()[sloped]),
        gains=Entries(gainers[gaining], fluxes[gaining], signs[gaining]),
        receives={
            int(other): range(owned + first, owned + first + count)
            for other, first, count in zip(others, firsts, counts, strict=True)
        },
        sends={},
    )
