"""What `Backend.for_each` reads and writes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import ALIGNMENT, Array

SLICE = ALIGNMENT
"""This many items keep their lists side by side, padded to the longest of them."""

SIGN_BITS = 2
"""An entry of a list is its index, shifted by these bits, plus 1 + its sign."""

_MOST_ITEMS = 2 ** (30 - SIGN_BITS)


class Memory(Protocol):
    def zeros(self, count: int) -> Any: ...
    def to_device(self, array: Array) -> Any: ...
    def to_host(self, array: Any) -> Array: ...


@dataclass(frozen=True, eq=False)
class Records:
    """Several numbers for each item. A kernel sees those of its own item, as a tuple.

    Records that are `linked`, which means read through indices, keep each item's numbers in one
    cache line. The others keep each component together, for vector loads.
    """

    memory: Memory
    storage: Any
    components: int
    linked: bool
    pitch: int
    """The items that the storage has room for."""
    items: range

    @classmethod
    def zeros(cls, memory: Memory, components: int, count: int, *, linked: bool = False) -> Records:
        pitch = _whole_slices(count) + SLICE  # the last vector may overrun
        storage = memory.zeros(max(components, 1) * pitch)
        return cls(memory, storage, components, linked, pitch, range(count))

    @classmethod
    def of(cls, memory: Memory, values: ArrayLike, *, linked: bool = False) -> Records:
        """`values` is indexed [component, item]."""
        values = np.asarray(values, dtype=float)
        records = cls.zeros(memory, *values.shape, linked=linked)
        records.write(values)
        return records

    @property
    def start(self) -> int:
        return self.items.start * (self.components if self.linked else 1)

    def part(self, start: int, stop: int) -> Records:
        return replace(self, items=self.items[start:stop])

    def array(self) -> Any:
        """Indexed [component, item], in these records' own memory."""
        whole = self.storage[: self.components * self.pitch]
        if self.linked:
            table = whole.reshape((self.pitch, self.components)).transpose(1, 0)
        else:
            table = whole.reshape((self.components, self.pitch))
        return table[:, self.items.start : self.items.stop]

    def write(self, values: Array) -> None:
        """To the leading components."""
        self.array()[: len(values)] = self.memory.to_device(values)

    def read(self) -> Array:
        return self.memory.to_host(self.array())


class Links:
    """One index for each item."""

    def __init__(self, memory: Memory, indices: NDArray[np.integer]) -> None:
        self.count, self.reach = len(indices), _reach(indices)
        self.storage = _packed(memory, indices)

    def unpacked(self) -> NDArray[np.int32]:
        """Only on the host."""
        return np.asarray(self.storage.view(np.int32)[: self.count])


class Lists:
    """Any number of indices for each item, each with a sign. Padding has the sign 0."""

    def __init__(
        self,
        memory: Memory,
        count: int,
        owners: NDArray[np.integer],
        indices: NDArray[np.integer],
        signs: ArrayLike = 1,
    ) -> None:
        """Entry n belongs to the item `owners[n]`. Each item's entries keep their order."""
        self.count, self.reach = count, _reach(indices)
        order = np.argsort(owners, kind="stable")
        lengths = np.bincount(owners, minlength=_whole_slices(count))
        widths = lengths.reshape(-1, SLICE).max(axis=1, initial=0)
        starts = SLICE * np.r_[0, np.cumsum(widths)]
        owners, firsts = owners[order], np.cumsum(lengths) - lengths
        codes = ((indices.astype(np.int32) << SIGN_BITS) + 1 + signs)[order]
        # Padding repeats the first entry, which is in the cache already
        padding = np.where(lengths > 0, np.r_[codes, 0][firsts] >> SIGN_BITS << SIGN_BITS, 0) + 1
        entries = np.repeat(padding.astype(np.int32).reshape(-1, SLICE), widths, axis=0).ravel()
        position = np.arange(len(owners)) - firsts[owners]
        entries[starts[owners // SLICE] + SLICE * position + owners % SLICE] = codes
        self.starts, self.storage = _packed(memory, starts), _packed(memory, entries)

    def unpacked(self) -> tuple[NDArray[np.int32], Array]:
        """The indices and the signs, indexed [entry, item]. Only on the host."""
        item = np.arange(self.count)
        first, stop = (self.starts.view(np.int32)[item // SLICE + n] for n in (0, 1))
        place = first + SLICE * np.arange((stop - first).max(initial=SLICE) // SLICE)[:, None]
        codes = self.storage.view(np.int32).take(place + item % SLICE, mode="clip")
        signs = np.where(place < stop, (codes & (2**SIGN_BITS - 1)) - 1.0, 0.0)
        return np.where(place < stop, codes, codes[:1]) >> SIGN_BITS, signs


@dataclass(frozen=True, eq=False)
class Through:
    """A kernel sees the record that its item links to, or within `total` each one on its list."""

    records: Records
    route: Links | Lists

    def __post_init__(self) -> None:
        if not self.records.linked or self.route.reach > len(self.records.items):
            raise IndexError("the records are not linked, or an index lies beyond them")

    @property
    def components(self) -> int:
        return self.records.components


@dataclass(frozen=True, eq=False)
class Signs:
    """Within `total`, a kernel sees each entry's sign, in a tuple of one."""

    route: Lists
    components = 1


Indexed: TypeAlias = Records | Through | Signs


def _whole_slices(count: int) -> int:
    return -(-count // SLICE) * SLICE


def _reach(indices: NDArray[np.integer]) -> int:
    if len(indices) and not 0 <= indices.min() <= indices.max() < _MOST_ITEMS:
        raise IndexError(f"indices must lie between 0 and {_MOST_ITEMS:,}")
    return int(indices.max(initial=-1)) + 1


def _packed(memory: Memory, integers: NDArray[np.integer]) -> Any:
    """Two to a double, since that is all that back ends store."""
    padded = np.zeros(_whole_slices(len(integers)) + SLICE, np.int32)
    padded[: len(integers)] = integers
    return memory.to_device(padded.view(float))
