"""A kernel's arrays, sorted into what is compiled in and what is passed at each launch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ..program import Arguments, Binding, Kernel, trace
from .records import Links, Lists, Records, Signs, Through


class Access(NamedTuple):
    """How generated code reaches one array."""

    kind: str
    """"own", "links", "lists" or "signs"."""
    stride: int
    """From one item to the next; 0 if the components lie apart."""
    route: int = 0
    """Which of the kernel's links."""


class Shape(NamedTuple):
    inputs: tuple[Access, ...]
    outputs: tuple[tuple[Access, int], ...]
    """Each with the number of values that it takes."""
    links: int
    has_lists: bool


class Layout:
    """Checks that the arrays fit each other, since compiled code checks no bounds."""

    def __init__(self, function: Kernel, outputs: Sequence[Records], arguments: Arguments) -> None:
        self.binding, self.count = Binding(arguments), len(outputs[0].items)
        self.program = trace(function, self.binding)
        given = self.binding.arrays
        routes = dict.fromkeys(a.route for a in given if isinstance(a, Through | Signs))
        self._links = [route for route in routes if isinstance(route, Links)]
        self._lists = [route for route in routes if isinstance(route, Lists)]
        self.records: list[Records] = list(outputs)
        """The outputs, and then one for each input."""
        inputs = tuple(map(self._access, given))
        own = [len(array.items) for array in (*outputs, *given) if isinstance(array, Records)]
        if min(*own, *(route.count for route in routes), self.count) < self.count:
            raise ValueError(f"{self.program.name} is given fewer items than it writes")
        if len(self._lists) > 1 or len(self.program.stages) > 1:
            raise ValueError(f"{self.program.name} may have one set of lists, and no kept values")
        read = [a.records.storage for a in given if isinstance(a, Through)]
        if any(out.storage is storage for out in outputs for storage in read):
            raise ValueError(f"{self.program.name} reads other items of its own output")
        counts = shares(self.program.result.components, outputs)
        written = tuple(zip(map(_own, outputs), counts, strict=True))
        self.shape = Shape(inputs, written, len(self._links), bool(self._lists))

    @property
    def indices(self) -> list[Any]:
        """The storage of each set of links, and then the lists' starts and entries."""
        of_lists = (part for lists in self._lists for part in (lists.starts, lists.storage))
        return [*(links.storage for links in self._links), *of_lists]

    def _access(self, array: object) -> Access:
        if isinstance(array, Records):
            self.records.append(array)
            return _own(array)
        if isinstance(array, Signs):
            self.records.append(self.records[0])  # never read
            return Access("signs", 0)
        if not isinstance(array, Through):
            raise TypeError("a kernel over items takes records, and no fields")
        self.records.append(array.records)
        if isinstance(array.route, Lists):
            return Access("lists", array.components)
        return Access("links", array.components, self._links.index(array.route))


def shares(values: int, outputs: Sequence[Records]) -> list[int]:
    """Values fill the outputs in turn. Only the last may have components to spare."""
    counts = [out.components for out in outputs[:-1]]
    if not 0 <= values - sum(counts) <= outputs[-1].components:
        raise ValueError("a kernel's values do not fit its outputs")
    return [*counts, values - sum(counts)]


def _own(records: Records) -> Access:
    return Access("own", records.components if records.linked else 0)
