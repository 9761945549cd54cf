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
    small, parents = halved(corners, longest)
    centres = small.mean(axis=1)
    return Pieces(centres, parents, float(np.linalg.norm(small - centres[:, None], axis=2).max()))


def halved(corners: Array, longest: float) -> tuple[Array, Indices]:
    """Points, segments or triangles, indexed [facet, corner, axis], until no side is longer.

    Also gives the facet that each comes from.
    """
    parents, found = np.arange(len(corners)), []
    while len(corners):
        sides = np.linalg.norm(corners - np.roll(corners, -1, axis=1), axis=2)
        short = sides.max(axis=1) <= longest
        found.append((corners[short], parents[short]))
        corners, parents, start = corners[~short], parents[~short], sides[~short].argmax(axis=1)
        rows, stop = np.arange(len(corners)), (start + 1) % corners.shape[1]
        halves, middles = np.stack([corners] * 2), (corners[rows, start] + corners[rows, stop]) / 2
        halves[0, rows, start] = halves[1, rows, stop] = middles
        corners, parents = np.concatenate(halves), np.tile(parents, 2)
    small, of_small = zip(*found, strict=True)
    return np.concatenate(small), np.concatenate(of_small)
