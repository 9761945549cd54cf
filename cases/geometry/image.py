"""A solid from a scan, a drawn mask or a drawn section."""

import hashlib
import logging
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..arrays import Array
from ..shapes import Image
from .image_file import read_image
from .segmentation import segment
from .solid import Mask, Side, Survey, centres
from .voxel_surface import voxel_surface
from .voxels import changes, figures, is_boxes, repeats, smooth_distance, wrapping

_AS_XYZ = {"pages": (0, 2, 1), "rows": (1, 2, 0), "columns": (2, 1, 0)}
_MOST_WITNESSES = 4_000_000


class ImageSolid:
    def __init__(self, image: Image) -> None:
        values, single_page = read_image(Path(image.file), image.crop)
        solid, self._rule, self._guessed = segment(values, image)
        self._image, self._is_mask = image, single_page and image.flow_axis == "pages"
        self._is_section = single_page and not self._is_mask
        self._solid = _trimmed(solid.transpose(_AS_XYZ[image.flow_axis]))
        self._sides = (self._side(1), self._side(2))
        content = repr(self._solid.shape).encode() + np.packbits(self._solid).tobytes()
        self.checksum = hashlib.sha256(content).hexdigest()

    def survey(self) -> Survey:
        if self._guessed:
            logging.getLogger("ripstop").warning(
                "fabric.pore.threshold is not given, so %s is read as %s. "
                "Look at it with `ripstop check -o DIR`",
                Path(self._image.file).name,
                self._rule,
            )
        thickness, width, height = (
            float(f"{n * self._image.voxel:.12g}") for n in self._solid.shape
        )
        return Survey(
            checksum=self.checksum,
            reading=f"{' × '.join(map(str, self._solid.shape))} voxels; {self._rule}",
            periods=(width, width if self._is_section else height),
            thickness=None if self._is_mask else thickness,
            sides=self._sides,
            **figures(self._solid, [self._image.voxel] * 3, self._sides),
        )

    def distance(self, x: Array, y: Array, z: Array) -> Array:
        # The field has a layer of ghost voxels. Beyond it, as through a mask, nothing changes.
        index = np.broadcast_arrays(
            *(
                np.atleast_1d(position / self._image.voxel + (n + 1) / 2)
                for position, n in zip((x, y, z), self._solid.shape, strict=True)
            )
        )
        order = 0 if self._is_boxes else 1
        voxels = ndimage.map_coordinates(self._field, index, float, order, mode="nearest")
        metres: Array = voxels.reshape(np.broadcast(x, y, z).shape) * self._image.voxel
        return metres

    def flat_walls(self, axis: int) -> Array:
        steps = np.flatnonzero(changes(self._solid, axis)) + 1.0
        return np.asarray((steps - self._solid.shape[axis] / 2) * self._image.voxel)

    def witnesses(self) -> Array:
        """The centres of the solid voxels that touch gas."""
        skin = np.flatnonzero(self._solid & ~ndimage.binary_erosion(self._solid, border_value=1))
        index = np.unravel_index(skin[:: len(skin) // _MOST_WITNESSES + 1], self._solid.shape)
        places = (centres(n * self._image.voxel, n) for n in self._solid.shape)
        return np.column_stack([place[i] for place, i in zip(places, index, strict=True)])

    def triangles(self, size: tuple[float, float, float]) -> Array:
        return voxel_surface(self._solid, size, None if self._is_boxes else self.distance)

    @cached_property
    def _is_boxes(self) -> bool:
        return is_boxes(self._solid)

    @cached_property
    def _field(self) -> NDArray[Any]:
        wraps = wrapping(self._sides)
        if self._is_boxes:
            field = 0.5 - self._solid.astype(np.float32)
        else:
            field = smooth_distance(self._solid, wraps)
        for axis, wrap in enumerate((False, *wraps)):
            with_ghosts = np.arange(-1, field.shape[axis] + 1)
            field = field.take(with_ghosts, axis, mode="wrap" if wrap else "clip")
        return field

    def _side(self, axis: int) -> Side:
        if not changes(self._solid, axis).any():
            return "uniform"
        if np.array_equal(self._solid, np.flip(self._solid, axis)):
            return "symmetric"
        if self._image.sides == "auto":
            return "periodic" if repeats(self._solid, axis) else "mirrored"
        return self._image.sides


def _trimmed(solid: Mask) -> Mask:
    """Without the empty slices before and behind the fabric."""
    filled = np.flatnonzero(solid.any(axis=(1, 2)))
    return np.ascontiguousarray(solid[filled[0] : filled[-1] + 1])
