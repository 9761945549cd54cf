"""What to solve: the gas, the fabric, the flow and each solver's settings, all in SI."""

from .case import Case
from .errors import InputError, RunError
from .fabric import Fabric
from .gas import Gas, GasState
from .loading import example_names, load_case, shipped_names

__all__ = [
    "Case",
    "Fabric",
    "Gas",
    "GasState",
    "InputError",
    "RunError",
    "example_names",
    "load_case",
    "shipped_names",
]
