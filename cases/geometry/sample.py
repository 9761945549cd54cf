"""Finds the fabric in a segmented image: without empty slices, dust, or the room round its rim."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..shapes import Image
from .rim import find_rim
from .solid import Mask

_SPECK = 0.05
"""Of the largest body's volume."""
_CLUTTER = 0.1
"""Specks that fill more of a slice than this, against the fullest, are a layer of the fabric."""
_BUMP = 0.02
"""Of the area of the flat face that it sits on."""
_FRINGE, _LEAST_CORE = 0.005, 0.7
"""Without that share of the solid at either face, this much of the thickness should be left."""


class Sample(NamedTuple):
    solid: Mask
    box: tuple[slice, ...]
    """Where it lies in the image, along x, y and z."""
    warnings: list[str]
    """Each goes on from the file's name."""


def find_sample(solid: Mask, image: Image, order: Sequence[int]) -> Sample:
    """`solid` is indexed [x, y, z], which are the file's axes in `order`."""

    def crop(box: dict[int, slice]) -> str:
        keys = []
        for axis, (name, given) in enumerate(image.crop):
            first = given[0] if given else 0
            if kept := box.get(order.index(axis)):
                given = (first + kept.start, first + kept.stop)
            keys += [f"{name} = {list(given)}"] if given else []
        return f"crop = {{ {', '.join(keys)} }}"

    warnings, across = [], tuple(slice(0, n) for n in solid.shape[1:])
    bodies = _without_specks(solid)
    rim = None if image.sides == "periodic" else find_rim(bodies[_filled(bodies)])
    if rim:
        within = crop(dict(enumerate(rim.within, 1)))
        advice = 'If the image is one period of the fabric, give sides = "periodic"'
        if rim.certain:
            across = rim.within
            warnings.append(f"has empty room round the sample, so only {within} is used. {advice}")
        else:
            warnings.append(
                f"seems to have empty room beside the sample, where gas will run round its rim; "
                f"{within} leaves that out. {advice}"
            )
    solid, bodies = solid[:, *across], bodies[:, *across]
    planes = _filled(solid)
    if not image.keep_dust:
        planes = _fabric_planes(solid, bodies)
        if dust := np.count_nonzero(solid) - np.count_nonzero(solid[planes]):
            warnings.append(
                f"has dust before or behind the fabric: specks of {dust:,} voxel(s) in all, which "
                "are left out. keep_dust = true keeps them"
            )
        if core := _core(solid, planes):
            share = 1 - (core.stop - core.start) / (planes.stop - planes.start)
            warnings.append(
                f"owes {100 * share:.0f} % of its thickness to 1 % of its solid, as to stray "
                f"fibres; {crop({0: core})} leaves that out"
            )
    return Sample(np.ascontiguousarray(solid[planes]), (planes, *across), warnings)


def _filled(solid: Mask) -> slice:
    filled = np.flatnonzero(solid.any(axis=(1, 2)))
    return slice(int(filled[0]), int(filled[-1]) + 1)


def _without_specks(solid: Mask) -> Mask:
    """A speck is a small, loose body. A fibre that reaches half across the image is none."""
    labels, _ = ndimage.label(solid, np.ones((3, 3, 3)))
    volumes = np.bincount(labels[solid])
    kept = volumes >= _SPECK * volumes.max()
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        spans = zip(box[1:], solid.shape[1:], strict=True)
        kept[label] |= any(n > 1 and 2 * (span.stop - span.start) > n for span, n in spans)
    return np.asarray(kept[labels])


def _fabric_planes(solid: Mask, bodies: Mask) -> slice:
    """Those that hold more than specks, and more than a bump on a flat face."""
    areas = np.count_nonzero(solid, axis=(1, 2))
    held = np.flatnonzero(bodies.any(axis=(1, 2)) | (areas > _CLUTTER * areas.max()))
    faces = np.flatnonzero(2 * areas >= areas.max())
    first, last = int(faces[0]), int(faces[-1])
    if areas[:first].max(initial=0) > _BUMP * areas[first] or _spans(bodies[:first]):
        first = int(held[0])
    if areas[last + 1 :].max(initial=0) > _BUMP * areas[last] or _spans(bodies[last + 1 :]):
        last = int(held[-1])
    return slice(first, last + 1)


def _spans(solid: Mask) -> bool:
    """Whether it reaches from one side to the other, as a wire that lies on a plate does."""
    return any(solid.shape[axis] > 1 and solid.any(axis=(0, 3 - axis)).all() for axis in (1, 2))


def _core(solid: Mask, planes: slice) -> slice | None:
    """The planes that hold nearly all the solid, if they are much fewer than `planes`."""
    volume = np.cumsum(np.count_nonzero(solid[planes], axis=(1, 2)))
    first, last = np.searchsorted(volume, [_FRINGE * volume[-1], (1 - _FRINGE) * volume[-1]])
    if last + 1 - first >= _LEAST_CORE * len(volume):
        return None
    return slice(planes.start + int(first), planes.start + int(last) + 1)
