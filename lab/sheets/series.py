"""A table's readings: one for each velocity in each row of data, with its pressure drop."""

import math
from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from ...cases.errors import InputError
from . import words
from .cells import Row
from .columns import Column
from .conditions import ROOM_PRESSURE, Claim, NotedPressure, pressure_in_notes, require_one_pressure
from .entries import Entry, read_entries
from .layout import Layout, lay_out
from .summary_rows import Sorted, sort_rows
from .tables import NOTE_ROWS, Table


@dataclass(eq=False)
class Series:
    """What became of a table. One that cannot be read has a `problem`, and no layout."""

    table: Table
    layout: Layout | None = None
    rows: Sorted = field(default_factory=lambda: Sorted([], [], [], []))
    notes: list[Row] = field(default_factory=list)
    pressure_lines: set[int] = field(default_factory=set)
    """The notes that gave a pressure."""
    doubts: list[str] = field(default_factory=list)
    problem: str | None = None

    @property
    def lacks_pressure(self) -> bool:
        return self.problem == _NO_PRESSURE


@dataclass(slots=True, eq=False)
class Reading:
    series: Series
    entry: Entry
    column: Column
    pressure: float
    velocity: float
    uncertainty: float


_HELD_WITHIN = 0.05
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
        _read_rows(series, layout, page_notes, earlier[tuple(layout.used)])
        if layout.pressure and not _column_is_the_drop(series, layout, layout.pressure, page_notes):
            layout = lay_out(table, with_pressure=False)
            _read_rows(series, layout, page_notes, earlier[tuple(layout.used)])
        earlier[tuple(layout.used)] += series.rows.data
        if layout.pressure:
            _fill_pressures_down(series.rows.data, layout.pressure)
        readings = list(_readings(series, layout))
    except InputError as error:
        series.problem = str(error)
        nowhere = Entry(Row(0, []), None, math.nan, [], [], series.problem)
        return series, [Reading(series, nowhere, Column(0, "", ""), *[math.nan] * 3)]
    series.layout = layout
    return series, readings


def _read_rows(series: Series, layout: Layout, page_notes: list[Row], earlier: list[Entry]) -> None:
    entries, series.notes = read_entries(series.table, layout)
    if not entries:
        raise InputError("has no rows of data")
    if not layout.pressure and not all(column.pressure for column in layout.velocities):
        _take_pressures_from_notes(series, layout, entries, page_notes)
    series.rows = sort_rows(entries, series.table, layout, earlier)
    if not (earlier or series.rows.data):
        raise InputError(entries[0].problem or "has no rows of data")


def _noted(series: Series, layout: Layout, notes: list[Row]) -> NotedPressure | None:
    return pressure_in_notes(notes[-NOTE_ROWS:], series.table.page.delimiter, layout.notation)


def _column_is_the_drop(
    series: Series, layout: Layout, column: Column, page_notes: list[Row]
) -> bool:
    """Weighs a column of pressures against one in a heading or a note, and records any doubt."""
    values = [entry.pressure for entry in series.rows.data if not math.isnan(entry.pressure)]
    if not values:
        return True
    low, high = min(values), max(values)
    is_named_drop = words.DROP.search(column.name)
    is_room = low >= ROOM_PRESSURE and not is_named_drop
    is_other = is_room or words.names_other_pressure(column.name)
    if is_other and all(velocity.pressure for velocity in layout.velocities):
        return False
    noted = None
    with suppress(InputError):  # notes of several pressures describe the column
        noted = _noted(series, layout, series.table.notes + series.notes)
        noted = noted or (_noted(series, layout, page_notes) if is_other else None)
    if not noted or noted.claim < (Claim.UNSAID if is_room else Claim.PLAIN):
        if is_other:
            series.doubts.append(f"{column} was used as the drop across the cloth; is it that?")
        return True
    if low * (1 - _HELD_WITHIN) <= noted.pascals <= high * (1 + _HELD_WITHIN):
        return True
    if is_other:
        return False
    conflict = f"row {noted.line} gives a pressure of {noted.pascals:g} Pa, unlike {column}"
    if high <= low * (1 + _HELD_WITHIN) and not is_named_drop:
        raise InputError(f"{conflict}; keep the one that is the drop across the cloth")
    series.doubts.append(f"{conflict}, which was used")
    return True


def _take_pressures_from_notes(
    series: Series, layout: Layout, entries: list[Entry], page_notes: list[Row]
) -> None:
    """A note holds for the rows below it; or for those above it, if the first row has none."""
    every = (_noted(series, layout, [note]) for note in series.notes)
    within = [noted for noted in every if noted and noted.claim > Claim.OTHER]
    first, last = entries[0].row.line, entries[-1].row.line
    opening = [noted for noted in within if noted.line < first]
    closing = [note for note in series.notes if note.line > last]
    above = opening[-1] if opening else _noted(series, layout, series.table.notes)
    between = [noted for noted in within if first < noted.line < last]
    if above and above.claim > Claim.OTHER:
        parts = [above, *between]
        below = [n for n in within if n.line > last and n.claim == Claim.PLAIN]
        require_one_pressure([parts[-1], *below])
    elif foot := (_noted(series, layout, closing) if within and within[-1].line > last else None):
        parts = [*between, foot]
    elif only := (between[0] if len(between) == 1 else above or _noted(series, layout, page_notes)):
        parts = [only, *between]
    else:
        raise InputError(_NO_PRESSURE)
    lines = [noted.line for noted in between]
    for entry in entries:
        entry.pressure, line, _ = parts[bisect(lines, entry.row.line)]
        series.pressure_lines.add(line)
    if parts[0].claim == Claim.OTHER:
        series.doubts.append(
            f"row {parts[0].line} was used as the drop across the cloth; is it that?"
        )


def _fill_pressures_down(data: list[Entry], column: Column) -> None:
    """Specimens may share a merged cell. If all pressures do so, none was merely forgotten."""
    if not any(math.isnan(entry.pressure) for entry in data):
        return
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
    columns = list(enumerate(zip(layout.velocities, own, strict=True)))
    for entry in series.rows.data:
        for n, (column, stated) in columns:
            if stated and layout.pressure and abs(entry.pressure - stated) > _HELD_WITHIN * stated:
                entry.problem = (
                    f"row {entry.row.line} has a pressure of {entry.pressure:g} Pa, but {column} "
                    "names another; keep one of them"
                )
            pressure = entry.pressure if stated is None or layout.pressure else stated
            if not math.isnan(velocity := entry.velocities[n]) or entry.problem:
                yield Reading(series, entry, column, pressure, velocity, entry.uncertainties[n])
