"""What the gas does at a wall: where the wall lies between two cells, slip, and heat.

With n the normal into the gas and λ the mean free path, Maxwell's slip is u = slip λ ∂u/∂n, and
Smoluchowski's jump is T − T_wall = jump λ ∂T/∂n.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernels import Value, maximum, minimum

NEAREST_WALL = 0.1
"""In cells. A wall nearer to a cell's centre is moved here, or it would set the time step."""


class WallLaw(NamedTuple):
    """A `Surface` in the form that kernels take. None compiles that part out."""

    slip: Value = None
    jump: Value = None
    """The slip and the jump length, in mean free paths."""
    temperature: Value = None


def wall_offset(distance: Value, distance_beyond: Value, per_width: Value, slip: Value) -> Value:
    """Cells from a centre, towards a solid neighbour, to where the profile meets the wall's value.

    The distances are the two centres' from the surface, or None if it is their common face.
    `slip` is how far behind the surface that value is met, or None.
    """
    if distance is None:
        return 0.5 if slip is None else 0.5 + slip * per_width
    approach = distance - distance_beyond
    offset = maximum(distance / approach, NEAREST_WALL)
    # Slip acts along the true normal, so it reaches further along an axis that is oblique to it
    return offset if slip is None else offset + slip / minimum(approach, 1.0 / per_width)
