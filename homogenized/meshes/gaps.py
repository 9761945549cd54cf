"""The gaps and vents in a cloth, which a mesh must resolve."""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...cases.geometry.cloth import Cloth
from ...kernels import Array
from .pieces import pieces

_AHEAD = 0.85
"""The cosine within which cloth counts as lying across a gap from a rim."""
_SEAM = 0.01
"""In spacings. Pieces that are closer than this touch."""


class Gaps(NamedTuple):
    places: Array
    widths: Array


def gaps(cloth: Cloth, spacing: float, widest: float) -> Gaps:
    """From points along the rim to the nearest cloth ahead of each, if that is within `widest`."""
    ends, outward = cloth.rim
    if not len(ends):
        return Gaps(outward, np.zeros(0))
    starts, parents, _ = pieces(cloth.points[ends], spacing)
    rim = pieces(cloth.points[ends], spacing / 8)
    # A rim that touches the axis or another rim is no edge of a gap
    pairs = _pairs(starts, rim.centres, spacing / 8)
    ahead = outward[parents[pairs[0]]]
    distance = ((rim.centres[pairs[1]] - starts[pairs[0]]) * ahead).sum(axis=1)
    opposed = (outward[rim.parents[pairs[1]]] * ahead).sum(axis=1) < -0.5
    is_open = starts[:, 1] > 0 if cloth.axisymmetric else np.ones(len(starts), dtype=bool)
    is_open[pairs[0][opposed & (distance < _SEAM * spacing)]] = False
    # Nor is one that lies on more cloth, as at a lapped seam
    patches, seam = pieces(cloth.corners, spacing), _SEAM * spacing
    beyond = starts + 2 * seam * outward[parents]
    start, patch = _pairs(beyond, patches.centres, patches.radius + seam)
    is_open[start[_lie_on(beyond[start], cloth.corners[patches.parents[patch]], seam)]] = False
    starts, outward = starts[is_open], outward[parents[is_open]]

    targets = np.concatenate([rim.centres, patches.centres])
    if cloth.axisymmetric:
        targets = np.concatenate([targets, targets * [1, -1]])
    widths = np.full(len(starts), np.inf)
    for batch in np.array_split(np.arange(len(starts)), len(starts) // 500 + 1):
        start, target = _pairs(starts[batch], targets, widest)
        ways = targets[target] - starts[batch[start]]
        distance = np.linalg.norm(ways, axis=1)
        across = (ways * outward[batch[start]]).sum(axis=1) > _AHEAD * distance + _SEAM * spacing
        np.minimum.at(widths, batch[start[across]], distance[across])
    return Gaps(starts[widths < np.inf], widths[widths < np.inf])


def _lie_on(points: Array, corners: Array, within: float) -> np.typing.NDArray[np.bool_]:
    """Whether each point is over its facet, and that near to it."""
    sides, offsets = (corners[:, 1:] - corners[:, :1]).mT, (points - corners[:, 0])[..., None]
    shares = np.linalg.pinv(sides) @ offsets
    is_over = (shares.min(axis=(1, 2)) >= -1e-9) & (shares.sum(axis=(1, 2)) <= 1 + 1e-9)
    return np.asarray(is_over & (np.linalg.norm(offsets - sides @ shares, axis=(1, 2)) < within))


def _pairs(first: Array, second: Array, within: float) -> np.typing.NDArray[np.intp]:
    lists = KDTree(second, balanced_tree=False).query_ball_point(first, within)
    owners = np.repeat(np.arange(len(first)), [len(found) for found in lists])
    return np.array([owners, np.fromiter(itertools.chain.from_iterable(lists), np.intp)])
