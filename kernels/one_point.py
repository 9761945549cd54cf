"""Pointwise code at a single point, from numbers to numbers, on the host."""

from typing import Any

import numpy as np

from .arrays import Array, Scalars, View
from .backend import Backend, Launch
from .program import Kernel
from .values import Values


def scalars_in(array: Array) -> Scalars:
    """Numbers that share the memory of `array`, so that each launch sees what it then holds."""
    if array.ndim != 1 or array.dtype != np.float64 or not array.flags.c_contiguous:
        raise ValueError("a kernel's numbers must be doubles in one piece")
    scalars = Scalars(0)
    scalars.values = array
    return scalars


def at_one_point(backend: Backend, function: Kernel, out: Array, *arguments: Any) -> Launch:
    """Bind `out[:] = function(*arguments)`. An argument may share memory with `out`."""
    view = View(scalars_in(out).values, 0, len(out), 1, (1,), (1,))
    kinds = tuple(map(type, arguments))  # or two named tuples of one shape would share a trace
    return backend.pointwise(_call, view, view, call=function, arguments=arguments, kinds=kinds)


def _call(cell: Values, call: Kernel, arguments: Values, kinds: tuple[type, ...]) -> Values:
    return call(*arguments)
