"""Cuts a cloth's facets small, so that a tree of their centres can find what is near."""

from typing import NamedTuple

import numpy as np

from ...cases.geometry.cloth import Indices
from ...kernels import Array


class Pieces(NamedTuple):
    centres: Array
    parents: Indices
    radius: float
    """No point of a piece is further than this from its centre."""


def pieces(corners: Array, longest: float) -> Pieces:
    """Of points, segments or triangles, indexed [facet, corner, axis]; halved until short."""
    parents, found, radius = np.arange(len(corners)), [], 0.0
    while len(corners):
        sides = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2)
        short = sides.max(axis=1) <= longest
        centres = corners[short].mean(axis=1)
        found.append((centres, parents[short]))
        radius = np.linalg.norm(corners[short] - centres[:, None], axis=2).max(initial=radius)
        corners, parents, start = corners[~short], parents[~short], sides[~short].argmax(axis=1)
        rows, stop = np.arange(len(corners)), (start + 1) % corners.shape[1]
        halves = np.stack([corners, corners])
        halves[0, rows, start] = halves[1, rows, stop] = (
            corners[rows, start] + corners[rows, stop]
        ) / 2
        corners, parents = np.concatenate(halves), np.tile(parents, 2)
    all_centres, all_parents = zip(*found, strict=True)
    return Pieces(np.concatenate(all_centres), np.concatenate(all_parents), float(radius))
