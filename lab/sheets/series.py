"""A table's readings: one for each velocity in each row of data, with its pressure drop."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from ...cases.errors import InputError
from .cells import Row
from .columns import Column
from .conditions import pressure_in_notes
from .entries import Entry, read_entries
from .layout import Layout, lay_out
from .summary_rows import Sorted, sort_rows
from .tables import NOTE_ROWS, Table


@dataclass(eq=False)
class Series:
    """What became of a table. One that cannot be read has a `problem`, and no layout."""

    table: Table
    layout: Layout | None = None
    rows: Sorted = field(default_factory=lambda: Sorted([], [], []))
    notes: list[Row] = field(default_factory=list)
    pressure_lines: set[int] = field(default_factory=set)
    """The notes that gave a pressure."""
    problem: str | None = None

    @property
    def lacks_pressure(self) -> bool:
        return self.problem == _NO_PRESSURE


class Reading(NamedTuple):
    series: Series
    entry: Entry
    column: Column
    pressure: float
    velocity: float
    uncertainty: float


_NO_PRESSURE = (
    'gives no pressure drop; add a column like "pressure drop (Pa)", or a line like '
    '"Test pressure: 200 Pa" above the table'
)


def read_tables(tables: list[Table]) -> Iterator[tuple[Series, list[Reading]]]:
    """The tables of one page. The notes at its top hold for those that say no other."""
    earlier: dict[tuple[Column, ...], list[Entry]] = defaultdict(list)
    for table in tables:
        yield _read_series(table, tables[0].notes, earlier)


def _read_series(
    table: Table, page_notes: list[Row], earlier: dict[tuple[Column, ...], list[Entry]]
) -> tuple[Series, list[Reading]]:
    series = Series(table)
    try:
        layout = lay_out(table)
        entries, series.notes = read_entries(table, layout)
        if not entries:
            raise InputError("has no rows of data")
        if not layout.pressure and not all(column.pressure for column in layout.velocities):
            _take_pressures_from_notes(series, layout, entries, page_notes)
        alike = earlier[tuple(layout.used)]
        series.rows = sort_rows(entries, table, layout, alike)
        alike += series.rows.data
        if not alike:
            raise InputError(entries[0].problem or "has no rows of data")
        if layout.pressure:
            _fill_pressures_down(series.rows.data, layout.pressure)
        readings = list(_readings(series, layout))
    except InputError as error:
        series.problem = str(error)
        nowhere = Entry(Row(0, []), None, math.nan, [], [], series.problem)
        return series, [Reading(series, nowhere, Column(0, "", ""), *[math.nan] * 3)]
    series.layout = layout
    return series, readings


def _take_pressures_from_notes(
    series: Series, layout: Layout, entries: list[Entry], page_notes: list[Row]
) -> None:
    """A note holds for the rows below it. A table with none above may have one at its foot."""

    def stated(notes: list[Row]) -> tuple[float, int] | None:
        return pressure_in_notes(notes[-NOTE_ROWS:], series.table.page.delimiter, layout.notation)

    within = [found for note in series.notes if (found := stated([note]))]
    opening = [found for found in within if found[1] < entries[0].row.line]
    current = opening[-1] if opening else stated(series.table.notes)
    current = current or (within[0] if len(within) == 1 else stated(page_notes))
    if not current:
        raise InputError(_NO_PRESSURE)
    within.reverse()
    for entry in entries:
        while within and within[-1][1] < entry.row.line:
            current = within.pop()
        entry.pressure, line = current
        series.pressure_lines.add(line)


def _fill_pressures_down(data: list[Entry], column: Column) -> None:
    """Specimens may share a merged cell. If all pressures do so, none was merely forgotten."""
    starts = [n for n, entry in enumerate(data) if entry.row.at(column.place)]
    if len(starts) == len(data):
        return
    sizes = [end - start for start, end in pairwise([*starts, len(data)])]
    is_merged = starts[:1] == [0] and min(sizes) > 1 and len(data) > 2
    for n, entry in enumerate(data):
        if entry.row.at(column.place):
            continue
        if is_merged:
            entry.pressure = data[n - 1].pressure
        else:
            entry.problem = entry.problem or f"row {entry.row.line}, {column}: has no value"


def _readings(series: Series, layout: Layout) -> Iterator[Reading]:
    own = [c.pressure.in_si(layout.notation) if c.pressure else None for c in layout.velocities]
    for entry in series.rows.data:
        columns = zip(layout.velocities, own, entry.velocities, entry.uncertainties, strict=True)
        for column, stated, velocity, uncertainty in columns:
            if layout.pressure and stated and abs(entry.pressure - stated) > 0.05 * stated:
                entry.problem = (
                    f"row {entry.row.line} has a pressure of {entry.pressure:g} Pa, but {column} "
                    "names another; keep one of them"
                )
            pressure = entry.pressure if layout.pressure or stated is None else stated
            if entry.problem or not math.isnan(velocity):
                yield Reading(series, entry, column, pressure, velocity, uncertainty)
