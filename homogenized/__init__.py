"""The one-dimensional model, in which the fabric is a porous wall of no thickness."""

from .closures.pore_law import PoreLaw
from .driver import run

__all__ = ["PoreLaw", "run"]
