"""What a row's name, form, place and values show. `summary_rows` judges by them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import chain, takewhile
from operator import ne
from typing import NamedTuple

import numpy as np

from . import words
from .cells import Cell, is_empty
from .entries import Entry
from .layout import Layout
from .numbers import Number
from .statistics import SAME_PRESSURE_WITHIN, at_pressure, statistics_matching
from .tables import Table

# "S1" and a date are codes, but "95 %" and "(n=3)" belong to statistics
_CODE = re.compile(r"[^\d=%]*\d[^=%]*")
_SERIAL = re.compile(r"(.*?)(\d{1,9}+)[a-z*.)]?")
FOOTER_ROWS = 12
# Above the footer, a row is held against this many rows at most, which keeps long logs quick
_NEAR_ROWS = 100
_MOST_EARLIER_ROWS = 1000
_SPECIMENS_DIFFER_BY = 2.0

Form = tuple[str, ...]
"""What a row's labels look like, and whether it has a pressure."""


class Label(NamedTuple):
    place: int
    text: str
    kind: str
    """As `words.statistic_named` gives, or "goal"."""


class Survey:
    """What can be seen of a table's rows before any is judged."""

    def __init__(
        self, entries: Sequence[Entry], table: Table, layout: Layout, earlier: list[Entry]
    ) -> None:
        self.entries, self.layout, self.earlier = entries, layout, earlier[-_MOST_EARLIER_ROWS:]
        used = {column.place for column in layout.used}
        units = {column.unit_place for column in layout.used}
        columns = [
            column
            for column in table.columns
            if column.place not in used | units and not words.REMARK.search(column.name)
        ]
        self.label_places = [column.place for column in columns]
        self.first_used = min(used)
        self.labels = _labels(entries)
        rows = table._replace(rows=[entry.row for entry in entries])
        cells = {column: rows.cells(column) for column in columns}
        shapes = (map(_shape, column) for column in cells.values())
        pressures = ["" if math.isnan(entry.pressure) else "number" for entry in entries]
        self.forms: list[Form] = list(zip(*shapes, pressures, strict=True))
        self.jumps = _jumps(entries)
        names = (c for c in columns if not c.unit and not re.search(r"[(\[]", c.name))
        breaks = (_breaks(cells[column], self.labels) for column in names)
        self.breaks_numbering = next(filter(None, breaks), [False] * len(entries))
        self.is_routine = self._routine()

    def _routine(self) -> list[bool]:
        """The rows that are in every way like the one above: if that is data, so are they."""
        jumps = np.array(self.jumps)
        stands_out = jumps[:-1] | jumps[1:] | self.breaks_numbering
        stands_out |= list(map(bool, self.labels))
        stands_out[1:] |= np.fromiter(map(ne, self.forms, self.forms[1:]), bool)
        stands_out[0] = stands_out[-FOOTER_ROWS:] = True
        return list((~stands_out).tolist())


@dataclass
class Above:
    """What became of the rows above the one in question."""

    data: list[Entry] = field(default_factory=list)
    forms: set[Form] = field(default_factory=set)
    labels: set[Label] = field(default_factory=set)
    """Of the data, such as an operator called Max."""
    run_start: int = 0
    """Where in `data` the rows since the last statistic start."""
    ends_in_statistic: bool = False


class Clues:
    """Of one row. Most rows are plain data, so the costly ones wait until a rule asks."""

    def __init__(self, survey: Survey, above: Above, index: int) -> None:
        self.survey, self.above, self.index = survey, above, index
        self.entry, self.form = survey.entries[index], survey.forms[index]
        self.label = survey.labels[index]
        self.breaks_numbering = survey.breaks_numbering[index]
        self.is_odd = self.form not in above.forms
        self.is_in_footer = index + FOOTER_ROWS >= len(survey.entries)
        self.follows_statistic = above.ends_in_statistic

    @property
    def kind(self) -> str:
        return self.label.kind if self.label else ""

    @property
    def velocities(self) -> list[float]:
        return _velocities(self.entry)

    @property
    def has_pressure(self) -> bool:
        return not self.survey.layout.pressure or not math.isnan(self.entry.pressure)

    @property
    def following(self) -> Sequence[Entry]:
        return self.survey.entries[self.index + 1 : self.index + 4]

    @property
    def unnamed_below(self) -> list[Entry]:
        entries, labels = self.survey.entries, self.survey.labels
        below = range(self.index + 1, min(self.index + _NEAR_ROWS, len(entries)))
        return [entries[n] for n in below if not labels[n]]

    @property
    def may_continue_statistics(self) -> bool:
        """It follows a statistic, and nothing in its form says that the data go on."""
        return self.follows_statistic and (
            self.is_odd
            or not self.survey.label_places
            or ("word" in self.form and self.is_in_footer)
        )

    @property
    def is_far_from_last(self) -> bool:
        return self.is_far_from(self.velocities_at_its_pressure(self.above.data[-1:]))

    @cached_property
    def peers(self) -> list[float]:
        """The velocities at its pressure, above and below it."""
        return self.velocities_at_its_pressure(self.above.data[-_NEAR_ROWS:] + self.unnamed_below)

    @property
    def _first_near(self) -> int:
        return 0 if self.is_in_footer else max(0, len(self.above.data) - _NEAR_ROWS)

    @property
    def run(self) -> list[Entry]:
        """The data since the last statistic."""
        return self.above.data[max(self._first_near, self.above.run_start) :]

    @cached_property
    def pools(self) -> list[list[Entry]]:
        """What it may sum up: the data since a statistic or a note, at its pressure, or all."""
        data = self.above.data
        run, every = self.run, data[self._first_near :]
        part = run
        if run and run[0].note is not run[-1].note:
            part = list(takewhile(lambda other: other.note is run[-1].note, reversed(run)))
        level = at_pressure(self.entry.pressure, every)
        pools = [run, *(pool for pool in (part, level, every) if len(pool) != len(run))]
        if self.survey.earlier and self.is_in_footer:
            pools.append(self.survey.earlier + data)
        return pools

    @cached_property
    def equals(self) -> set[str]:
        """The statistics of its pools that its values are."""
        return self.statistics(self.entry, self.pools)

    @property
    def next_rows_equal(self) -> set[str]:
        return set().union(*(self.statistics(other, self.pools) for other in self.following))

    @cached_property
    def has_new_name(self) -> bool:
        """A word where the data have none: before the values, or in place of a number or code."""
        survey, row, last = self.survey, self.entry.row, self.above.data[-1].row
        pressure = [survey.layout.pressure.place] if survey.layout.pressure else []
        return self.is_odd and any(
            _shape(row.at(place)) == "word" != _shape(last.at(place))
            and (place < survey.first_used or bool(last.at(place)))
            for place in survey.label_places + pressure
        )

    @property
    def counts_on(self) -> bool:
        """Is it specimen 4 after specimen 3?"""
        for last in self.above.data[-1:]:
            for place in self.survey.label_places:
                old, new = (
                    re.fullmatch(r"(\D*)(\d{1,9})", str(e.row.at(place)))
                    for e in (last, self.entry)
                )
                if old and new and (old[1], int(old[2]) + 1) == (new[1], int(new[2])):
                    return True
        return False

    @property
    def is_specimen(self) -> bool:
        """It has the next number, or its statistic's name is a remark after its values."""
        first_used = self.survey.first_used
        is_remark = self.label and self.entry.row.filled[0] < first_used < self.label.place
        return bool(is_remark or self.counts_on) and not self.follows_statistic

    def statistics(self, entry: Entry, pools: list[list[Entry]], least: int = 2) -> set[str]:
        layout = self.survey.layout
        return set().union(
            *(statistics_matching(entry, p, layout) for p in pools if len(p) >= least)
        )

    def velocities_at_its_pressure(self, others: Sequence[Entry]) -> list[float]:
        level = at_pressure(self.entry.pressure, others)
        return [velocity for other in level for velocity in _velocities(other)]

    def is_far_from(self, peers: Sequence[float]) -> bool:
        """At one pressure, no specimen is so unlike the others."""
        if not peers:
            return False
        low, high = min(peers) / _SPECIMENS_DIFFER_BY, max(peers) * _SPECIMENS_DIFFER_BY
        return any(not low < value < high for value in self.velocities[:1])


def _labels(entries: Sequence[Entry]) -> list[Label | None]:
    cells = chain.from_iterable([entry.row.cells for entry in entries])
    texts = {cell for cell in cells if isinstance(cell, str)}
    if not any(map(words.row_kind, texts)):
        return [None] * len(entries)
    return list(map(statistic_label, entries))


def statistic_label(entry: Entry) -> Label | None:
    for place, cell in enumerate(entry.row.cells):
        if cell and isinstance(cell, str) and (kind := words.row_kind(cell)):
            is_remark = kind == "goal" and cell is not entry.row.label  # "on target"
            return None if is_remark else Label(place, cell, kind)
    return None


def _shape(cell: Cell) -> str:
    return "number" if isinstance(cell, Number) else _shape_of_text(cell)


@lru_cache(maxsize=4096)
def _shape_of_text(cell: str) -> str:
    if _CODE.fullmatch(cell):
        return "code"
    return "" if not cell else "letter" if len(cell) == 1 and cell.isascii() else "word"


def _velocities(entry: Entry) -> list[float]:
    return [velocity for velocity in entry.velocities if not math.isnan(velocity)]


def _breaks(cells: list[Cell], labels: list[Label | None]) -> list[bool]:
    """Which cells stand outside a column's numbering; an empty list if it has none.

    Plain numbers need not be consecutive.
    """
    if str not in map(type, cells):
        return [False] * len(cells) if len(cells) > 1 else []
    serials = [("", 0) if isinstance(cell, Number) else _serial(cell) for cell in cells]
    known = set(filter(None, serials))
    stems = {"", *(stem for stem, number in known if (stem, number + 1) in known)}
    if ("q", 4) not in known:  # Q1 to Q3 are quartiles
        stems.discard("q")
    fits = [serial is not None and serial[0] in stems for serial in serials]
    if sum(fits) < max(2, labels.count(None) / 2):
        return []
    return [not (fit or is_empty(cell)) for fit, cell in zip(fits, cells, strict=True)]


def _serial(cell: str) -> tuple[str, int] | None:
    """The stem and the number of "S2", or of "B"."""
    if len(cell) == 1:
        return "letter", ord(cell)
    found = _SERIAL.fullmatch(cell)
    return (found[1].casefold(), int(found[2])) if found else None


def _jumps(entries: Sequence[Entry]) -> list[bool]:
    """Whether each entry may be far from the one before, with one more for the end."""
    pressures = np.array([entry.pressure for entry in entries])
    every = np.fromiter(chain.from_iterable(entry.velocities for entry in entries), float)
    velocities = np.fmax.reduce(every.reshape(len(entries), -1), axis=1)
    before, after = velocities[:-1], velocities[1:]
    is_far = np.maximum(before, after) >= _SPECIMENS_DIFFER_BY * np.minimum(before, after)
    is_level = ~(abs(np.diff(pressures)) > SAME_PRESSURE_WITHIN * pressures[:-1])
    return [False, *(is_far & is_level).tolist(), False]
