"""Tells rows of statistics from rows of data.

Neither a name nor a value is enough: a specimen may be called "max", and the third reading may be
the mean of the first two. A row is a statistic when two of its name, its form and its values agree.
"""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from . import words
from .cells import Cell
from .entries import Entry
from .layout import Layout
from .numbers import Number
from .statistics import (
    EXTREMES,
    MEANS,
    SAME_PRESSURE_WITHIN,
    SPREADS,
    TALLIES,
    is_same_pressure,
    statistics_matching,
)
from .tables import Table

_EXPECTED = {"mean": MEANS, "extreme": EXTREMES, "spread": SPREADS | TALLIES, "limit": set()}
# "S1" and a date are codes, but "95 %" and "(n=3)" belong to statistics
_CODE = re.compile(r"[^\d=%]*\d[^=%]*")
_FOOTER_ROWS = 12
# Above the footer, a row is held against this many rows at most, which keeps long logs quick
_NEAR_ROWS = 100
_MOST_EARLIER_ROWS = 1000
_SPECIMENS_DIFFER_BY = 2.0


class _Label(NamedTuple):
    place: int
    text: str
    kind: str


class Sorted(NamedTuple):
    data: list[Entry]
    statistics: list[Entry]
    doubtful: list[Entry]
    """Data, though named or valued like a statistic."""


def sort_rows(
    entries: Sequence[Entry], table: Table, layout: Layout, earlier: list[Entry]
) -> Sorted:
    """`earlier` has the data under the same headings above, as before a page break."""
    return _Sorter(entries, table, layout, earlier).sort()


class _Sorter:
    def __init__(
        self, entries: Sequence[Entry], table: Table, layout: Layout, earlier: list[Entry]
    ) -> None:
        self._entries, self._layout, self._earlier = entries, layout, earlier
        used = {column.place for column in layout.used}
        units = {column.unit_place for column in layout.used}
        self._label_places = [
            column.place
            for column in table.columns
            if column.place not in used | units and not words.REMARK.search(column.name)
        ]
        self._first_used = min(used)
        self._labels = [_statistic_label(entry) for entry in entries]
        self._entry_forms = self._all_forms()
        self._jumps = _jumps(entries)
        self._found = Sorted([], [], [])
        self._run_start = 0
        self._forms: set[tuple[str, ...]] = set()
        self._after_statistic = False

    def sort(self) -> Sorted:
        data, statistics, doubtful = self._found
        names_of_data: set[_Label] = set()
        for index, entry in enumerate(self._entries):
            form, label = self._entry_forms[index], self._labels[index]
            if label and label not in names_of_data:
                is_statistic = self._is_named_statistic(index, label)
            else:
                is_statistic = self._is_statistic(index, form)
            if is_statistic:
                statistics.append(entry)
            else:
                if label and len(label.text) > 1:
                    doubtful.append(entry)
                if label and label.kind != "mean":  # such as an operator called Max
                    names_of_data.add(label)
                if self._after_statistic:
                    self._run_start = len(data)
                data.append(entry)
                self._forms.add(form)
            self._after_statistic = is_statistic
        return self._found

    def _is_named_statistic(self, index: int, label: _Label) -> bool:
        """It has a statistic's name. Are its values those of a measurement all the same?"""
        entry, kind, data = self._entries[index], label.kind, self._found.data
        is_remark = entry.row.filled[0] < self._first_used < label.place
        is_specimen = (is_remark or self._counts_on(entry)) and not self._after_statistic
        if not _velocities(entry):
            return not is_specimen
        least = 1 if kind == "mean" else 2
        pools = chain(self._pools(index), [] if data else [self._later(index)])
        if any(self._matches(entry, [pool], least) & _EXPECTED[kind] for pool in pools):
            return not (is_specimen and kind == "extreme")
        if is_specimen:
            return False
        if not _has_pressure(entry, self._layout):
            return True
        peers, value = _peers(entry, data[-_NEAR_ROWS:] + self._later(index)), _velocities(entry)[0]
        if kind == "limit":
            return bool(peers) and label.place == entry.row.filled[0]
        if kind == "spread":
            return _is_far(entry, peers) if peers else self._after_statistic
        if kind == "extreme":
            return self._after_statistic and bool(peers)
        # A mean may leave out a rejected specimen, or come from unrounded readings
        is_among = len(peers) > 1 and min(peers) <= value <= max(peers)
        plain = (
            [other for other in pool if not _statistic_label(other)] for pool in self._pools(index)
        )
        return is_among or any(_is_about_mean(entry, pool) for pool in plain)

    def _is_statistic(self, index: int, form: tuple[str, ...]) -> bool:
        """It has no name that is known. Do its form and its values give it away?"""
        entry, data = self._entries[index], self._found.data
        if not data:
            return self._is_statistic_on_top(index, form)
        if len(data) + len(self._earlier) < 2:
            return False
        is_odd = form not in self._forms
        could_be_label = not self._label_places or ("word" in form and self._is_in_footer(index))
        may_follow = self._after_statistic and (is_odd or could_be_label)
        is_near_jump = self._jumps[index] or self._jumps[index + 1]
        is_near_jump &= not self._after_statistic
        if not (is_odd or may_follow or is_near_jump or self._is_in_footer(index)):
            return False
        jumps = _is_far(entry, _peers(entry, data[-1:]))
        has_name = is_odd and self._has_new_name(entry)
        if not has_name and not may_follow and self._counts_on(entry):
            return False
        pools = list(self._pools(index))
        found = self._matches(entry, pools)
        if may_follow:
            is_whole = _velocities(entry) and _has_pressure(entry, self._layout)
            return bool(found) or (has_name and (jumps or not is_whole))
        if found & (SPREADS | TALLIES) and (jumps or has_name):
            return True
        if found & MEANS:
            return is_odd or self._is_bare_mean(index, pools)
        if "sum" in found:
            following = self._entries[index + 1 : index + 4]
            return is_odd or any(self._matches(other, pools) & MEANS for other in following)
        return bool(found & EXTREMES and has_name)

    def _is_statistic_on_top(self, index: int, form: tuple[str, ...]) -> bool:
        """It may sum up the table above, or the rows below that have no word for a name."""
        if "word" not in form or index > _FOOTER_ROWS:
            return False
        rows = zip(self._entries, self._entry_forms, strict=True)
        below = [other for other, shapes in rows if shapes.count("word") < form.count("word")]
        above = [self._earlier[-_MOST_EARLIER_ROWS:]] if len(self._entries) <= _FOOTER_ROWS else []
        found = self._matches(self._entries[index], [below, *above])
        return bool(found if self._after_statistic else found & (MEANS | {"deviation"}))

    def _is_bare_mean(self, index: int, pools: list[list[Entry]]) -> bool:
        """Nothing in its form sets it apart, so what stands around it must."""
        entry, last = self._entries[index], self._found.data[-1]
        following = self._entries[index + 1 : index + 4]
        peers = _peers(entry, pools[0])
        if 0 < len(peers) < len(pools[0]) and _velocities(entry)[0] in peers:
            return False  # the middle of a straight line, measured again
        if any(self._matches(other, pools) & {"deviation", "sum"} for other in following):
            return True
        if following:
            return False
        is_set_off = entry.row.line > last.row.line + 1
        has_word = "word" in self._entry_forms[index]
        if is_set_off or not peers or (has_word and len(pools[0]) > 2):
            return True
        if len(pools[0]) > 2:
            self._found.doubtful.append(entry)
        return False

    def _later(self, index: int) -> list[Entry]:
        below = range(index + 1, min(index + _NEAR_ROWS, len(self._entries)))
        return [self._entries[n] for n in below if not self._labels[n]]

    def _is_in_footer(self, index: int) -> bool:
        return index + _FOOTER_ROWS >= len(self._entries)

    def _pools(self, index: int) -> Iterator[list[Entry]]:
        """What a row may sum up: the data since the last statistic, at its pressure, or all."""
        entry, data = self._entries[index], self._found.data
        start = 0 if self._is_in_footer(index) else max(0, len(data) - _NEAR_ROWS)
        run = data[max(start, self._run_start) :]
        yield run
        every = data[start:]
        part = list(takewhile(lambda other: other.note is data[-1].note, reversed(run)))
        level = [other for other in every if is_same_pressure(entry.pressure, other.pressure)]
        yield from (pool for pool in (part, level, every) if len(pool) != len(run))
        if self._earlier and self._is_in_footer(index):
            yield self._earlier[-_MOST_EARLIER_ROWS:] + data

    def _matches(self, entry: Entry, pools: list[list[Entry]], least: int = 2) -> set[str]:
        found = (statistics_matching(entry, p, self._layout) for p in pools if len(p) >= least)
        return set().union(*found)

    def _all_forms(self) -> list[tuple[str, ...]]:
        """What each row's labels look like, and whether it has a pressure."""
        rows = [entry.row for entry in self._entries]
        shapes = ([_shape(row.at(place)) for row in rows] for place in self._label_places)
        pressures = ["" if math.isnan(entry.pressure) else "number" for entry in self._entries]
        return list(zip(*shapes, pressures, strict=True))

    def _has_new_name(self, entry: Entry) -> bool:
        """A word where the data have none: before the values, or in place of a number or code."""
        last = self._found.data[-1].row
        places = [
            *self._label_places,
            *([self._layout.pressure.place] if self._layout.pressure else []),
        ]
        return any(
            _shape(entry.row.at(place)) == "word" != _shape(last.at(place))
            and (place < self._first_used or bool(last.at(place)))
            for place in places
        )

    def _counts_on(self, entry: Entry) -> bool:
        """Is it specimen 4 after specimen 3?"""
        for last in self._found.data[-1:]:
            for place in self._label_places:
                old, new = (
                    re.fullmatch(r"(\D*)(\d{1,9})", str(e.row.at(place))) for e in (last, entry)
                )
                if old and new and (old[1], int(old[2]) + 1) == (new[1], int(new[2])):
                    return True
        return False


def _statistic_label(entry: Entry) -> _Label | None:
    for place, cell in enumerate(entry.row.cells):
        if cell and isinstance(cell, str) and (kind := words.statistic_named(cell)):
            return _Label(place, cell, kind)
    return None


def _shape(cell: Cell) -> str:
    if isinstance(cell, Number):
        return "number"
    if _CODE.fullmatch(cell):
        return "code"
    return "" if not cell else "letter" if len(cell) == 1 and cell.isascii() else "word"


def _has_pressure(entry: Entry, layout: Layout) -> bool:
    return not layout.pressure or not math.isnan(entry.pressure)


def _velocities(entry: Entry) -> list[float]:
    return [velocity for velocity in entry.velocities if not math.isnan(velocity)]


def _peers(entry: Entry, others: Sequence[Entry]) -> list[float]:
    """The velocities at its pressure."""
    level = (other for other in others if is_same_pressure(entry.pressure, other.pressure))
    return [velocity for other in level for velocity in _velocities(other)]


def _is_far(entry: Entry, peers: Sequence[float]) -> bool:
    """At one pressure, no specimen is so unlike the others."""
    if not peers:
        return False
    low, high = min(peers) / _SPECIMENS_DIFFER_BY, max(peers) * _SPECIMENS_DIFFER_BY
    return any(not low < value < high for value in _velocities(entry)[:1])


def _jumps(entries: Sequence[Entry]) -> list[bool]:
    """Whether each entry may be far from the one before, with one more for the end."""
    pressures = np.array([entry.pressure for entry in entries])
    velocities = np.fmax.reduce([entry.velocities for entry in entries], axis=1)
    before, after = velocities[:-1], velocities[1:]
    is_far = np.maximum(before, after) >= _SPECIMENS_DIFFER_BY * np.minimum(before, after)
    is_level = ~(abs(np.diff(pressures)) > SAME_PRESSURE_WITHIN * pressures[:-1])
    return [False, *(is_far & is_level).tolist(), False]


def _is_about_mean(entry: Entry, pool: Sequence[Entry]) -> bool:
    if len(pool) < 2:
        return False
    pressure = sum(other.pressure for other in pool) / len(pool)
    velocity = sum(other.velocities[0] for other in pool) / len(pool)
    is_near = math.isclose(entry.velocities[0], velocity, rel_tol=0.1)
    return is_near and is_same_pressure(entry.pressure, pressure)
