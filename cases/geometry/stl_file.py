"""Reads the triangles of a closed surface from an STL file."""

import io
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from trimesh import Trimesh
from trimesh.exchange.stl import load_stl_ascii, load_stl_binary

from ..arrays import Array
from ..errors import InputError
from ..text import read_text

MAX_TRIANGLES = 10_000_000
MAX_FILE_BYTES = 1_000_000_000
_HEADER_BYTES, _TRIANGLE_BYTES = 84, 50
_MERGING_DIGITS = 7
"""Corners are one if they agree to this many digits of the whole size, as in single precision."""


class Surface(NamedTuple):
    triangles: Array
    """Indexed [triangle, corner, axis], in the file's unit."""
    oriented: bool
    """Whether neighbouring triangles agree on which side is out."""


def read_stl(path: Path) -> Surface:
    corners = _corners(path)
    if not len(corners) or not np.isfinite(corners).all():
        raise InputError("holds no triangles, or some that are not finite")
    lowest, extent = corners.min(axis=0), np.ptp(corners, axis=0)
    if not extent.all():
        raise InputError("is an open surface: it is flat, and encloses no volume")
    faces = np.arange(len(corners)).reshape(-1, 3)
    mesh = Trimesh((corners - lowest) / extent.max(), faces, process=False)
    mesh.merge_vertices(digits_vertex=_MERGING_DIGITS)
    vertices = np.asarray(mesh.vertices) * extent.max() + lowest
    start, end = mesh.edges[mesh.edges[:, 0] != mesh.edges[:, 1]].T
    keys = np.minimum(start, end) * len(vertices) + np.maximum(start, end)
    _, first, edge, uses = np.unique(keys, True, True, True)
    if len(loose := first[uses % 2 == 1]):
        place = ", ".join(f"{value:.5g}" for value in vertices[start[loose[0]]])
        raise InputError(
            f"is an open surface, not watertight: {len(loose)} edges border a hole, one of them "
            f"at ({place}). Close it, so that it has an inside"
        )
    return Surface(vertices[mesh.faces], not np.bincount(edge, np.sign(end - start)).any())


def _corners(path: Path) -> Array:
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        count = int.from_bytes(header[-4:], "little")
        is_binary = size == _HEADER_BYTES + count * _TRIANGLE_BYTES
        if not is_binary and b"solid" in header.replace(b"\0", b"").lower():
            return _ascii_corners(path)
        if size >= _HEADER_BYTES and count > MAX_TRIANGLES:
            raise InputError(
                f"is not an STL file, or its header's {count:,} triangles are over the limit of "
                f"{MAX_TRIANGLES:,}"
            )
        if not is_binary:
            raise InputError("is not an STL file, or is cut short")
        file.seek(0)
        return np.asarray(load_stl_binary(file)["vertices"] if count else [], dtype=float)


def _ascii_corners(path: Path) -> Array:
    try:
        text = read_text(path, MAX_FILE_BYTES).lower()
    except InputError:
        raise InputError("is a damaged STL file: neither text, nor binary of its length") from None
    if "endsolid" not in text[text.rfind("endfacet") + 1 :]:
        raise InputError("is cut short: it does not close with endsolid")
    if re.search(r"vertex[^\n]*\d,\d", text):
        raise InputError("has commas in its numbers; export it with decimal points, or as binary")
    # All bodies as one, and without their names, which may hold any word.
    facets = re.sub(r"(?m)^\s*(end)?solid.*$", "", text)
    if "vertex" not in facets:
        return np.empty((0, 3))
    try:
        loaded = load_stl_ascii(io.BytesIO(f"solid\n{facets}\nendsolid\n".encode()))
        corners = np.asarray(loaded["vertices"], dtype=float)
    except (ValueError, KeyError):
        corners = np.empty((0, 3))
    if len(corners) != facets.count("vertex"):
        raise InputError("is a damaged STL file: a facet needs three vertices of three numbers")
    return corners
