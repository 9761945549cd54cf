"""What the gas does at a wall: slip, and heat.

With n the normal into the gas, τ the shear stress and λ the mean free path, Maxwell's slip is
u = slip λ τ / μ, and Smoluchowski's jump is T − T_wall = jump λ ∂T/∂n.
"""

from __future__ import annotations

from typing import NamedTuple

from ...kernels import Value


class WallLaw(NamedTuple):
    """A `Surface` in the form that kernels take. None compiles that part out."""

    slip: Value = None
    jump: Value = None
    """The slip and the jump length, in mean free paths."""
    temperature: Value = None
