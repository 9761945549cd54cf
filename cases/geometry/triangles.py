"""A solid's surface as triangles, whatever it was given as."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..fabric import Fabric, solid_of, survey_of
from .voxels import wrapping


class Shell(NamedTuple):
    """A box about the origin and the surface in it, indexed [triangle, corner, axis], in metres.

    Bodies may overlap, and reach beyond the box. Along y and z it `wraps`, or else is mirrored.
    """

    triangles: Array
    size: tuple[float, float, float]
    wraps: list[bool]


def shell_of(fabric: Fabric) -> Shell:
    solid, size = solid_of(fabric), (fabric.thickness, *fabric.periods)
    assert solid is not None
    return Shell(np.asarray(solid.triangles(size)), size, wrapping(survey_of(fabric).sides))
