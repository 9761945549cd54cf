"""A table's rows in SI. A row's fault is kept for later: the row may turn out to be no data."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...cases.errors import InputError
from ...kernels import Array
from . import words
from .cells import UNSTORED_FORMULA, Cell, Row, is_empty, is_fault
from .columns import Column, missing_unit
from .conditions import is_condition, is_lone_pressure, pressures_in
from .layout import Layout
from .numbers import Number
from .split_numbers import SplitNumbers
from .tables import Table
from .units import Unit, find_unit

_LABELS_VALUE = re.compile(r"(:|[(\[]([cm]m2?|g/m2|° ?[CF]|%)[)\]])$")


@dataclass(slots=True, eq=False)
class Entry:
    """NaN stands for a value that is missing or cannot be read."""

    row: Row
    note: Row | None
    """The last note above it in the table, which may head its part."""
    pressure: float
    velocities: list[float]
    uncertainties: list[float]
    problem: str | None = None


def read_entries(table: Table, layout: Layout) -> tuple[list[Entry], list[Row]]:
    """The rows that have values, and the notes among them."""
    reader, split_numbers = _Reader(table, layout), SplitNumbers(table, layout)
    entries: list[Entry] = []
    notes: list[Row] = []
    last_value = next((r.line for r in reversed(table.rows) if reader.has_value(r)), 0)
    for row, plain in zip(table.rows, _plain_values(table, layout), strict=True):
        note = notes[-1] if notes else None
        if plain and layout.pressure:
            entries.append(Entry(row, note, *plain, split_numbers.problem(row)))
            continue
        last = entries[-1].row if entries else row
        if not plain and entries and reader.heads_other_values(row, last):
            return entries, notes + [other for other in table.rows if other.line >= row.line]
        if plain and not reader.is_setting(row, last):
            entries.append(Entry(row, note, *plain, split_numbers.problem(row)))
        elif reader.is_note(row, last, row.line > last_value):
            notes.append(row)
        else:
            entries.append(reader.entry(row, note, split_numbers.problem(row)))
    return entries, notes


def _plain_values(
    table: Table, layout: Layout
) -> list[tuple[float, list[float], list[float]] | None]:
    """The values of the rows that need no second look, by whole columns for speed."""

    def read(column: Column | None) -> Array:
        """NaN for no column, and -1 for a cell that is anything but a number in its unit."""
        if not column:
            return np.full(len(table.rows), np.nan)
        unit = column.unit
        if not unit:
            return np.full(len(table.rows), -1.0)
        units = (unit,) if column.unit_in_cells else (None, unit)
        cells = table.cells(column)
        digits = [
            c.digits if isinstance(c, Number) and c.unit in units and not c.spread else -1.0
            for c in cells
        ]
        values = np.multiply(layout.notation.read_all(digits), unit.in_si)
        if column.unit_place is not None:
            written = list(map(str, table.cells(column._replace(place=column.unit_place))))
            others = {text for text in set(written) if find_unit(text) != unit}
            values[[text in others for text in written]] = -1.0
        return np.asarray(values)

    try:
        pressures = read(layout.pressure)
        velocities = np.array([read(column) for column in layout.velocities])
        spreads = np.array([read(column) for column in layout.uncertainties])
    except InputError:
        return [None] * len(table.rows)
    every = np.vstack([pressures, velocities, spreads])
    is_plain = np.asarray(~((every < 0) | np.isinf(every)).any(axis=0))
    for column, spread, velocity in zip(layout.uncertainties, spreads, velocities, strict=True):
        if column and column.unit and column.unit.dimension == "share":
            np.multiply(spread, velocity, out=spread, where=is_plain)
    rows = zip(pressures.tolist(), velocities.T.tolist(), spreads.T.tolist(), strict=True)
    return [row if plain else None for row, plain in zip(rows, is_plain.tolist(), strict=True)]


class _Reader:
    """Reads any row, cell by cell."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._layout = layout
        self._places = [c.place for c in (layout.pressure, *layout.velocities) if c]
        self._only_units = {
            place: units[0] if len(units) == 1 else None
            for place in {column.unit_place for column in layout.used}
            if place is not None
            for texts in [{str(row.at(place)) for row in table.rows}]
            for units in [list(filter(None, set(map(find_unit, texts))))]
        }

    def has_value(self, row: Row) -> bool:
        return any(isinstance(c, Number) or is_fault(c) for c in map(row.at, self._places))

    def heads_other_values(self, row: Row, last_data: Row) -> bool:
        """Like "Thickness (mm), Mass (g)", after a blank row."""
        is_set_off = row.line > last_data.line + 1 and not self.has_value(row)
        return is_set_off and all(words.SETTING.search(str(row.at(p))) for p in self._places)

    def is_note(self, row: Row, last_data: Row, is_below_data: bool) -> bool:
        if not self._layout.pressure and is_lone_pressure(row):
            return True
        cells, label = [row.at(place) for place in self._places], row.label
        if all(isinstance(cell, Number) for cell in cells):
            return not self._layout.pressure and self.is_setting(row, last_data)
        first = str(row.cells[0])
        is_comment = first.startswith("#") and not is_fault(first) and not is_empty(first)
        if is_comment and (0 in self._places or first.startswith("# ")):
            return True
        is_short = sum(isinstance(cell, Number) for cell in row.cells) < 2
        is_heading = len(row.filled) > 1 and all(re.search(r"\w [(\[]", str(c)) for c in cells)
        if is_heading and not is_below_data:
            return False
        if is_short and (is_condition(row) or (isinstance(label, str) and _introduces(label))):
            return not words.statistic_named(str(label)) or not self.has_value(row)
        if self.has_value(row):
            return False
        texts = [str(cell) for cell in cells if not is_empty(cell)]
        if not texts or len(row.filled) == 1:
            return True
        is_mistyped = any(re.match(r"[<>~≈]?\s?\d", text) for text in texts)
        is_numbered = any(isinstance(cell, Number) for cell in row.cells)
        return not (is_mistyped or is_numbered or (len(texts) == len(cells) and not is_below_data))

    def is_setting(self, row: Row, last_data: Row) -> bool:
        """Is it "Area, 20", or a specimen with a name like that? Its unit or its value tells."""
        label = row.label
        if not isinstance(label, str):
            return is_lone_pressure(row)
        if words.names_setting(label):
            if any(pressures_in(row.text)) or re.search(r"[:(\[]", label):
                return True
        elif not _labels_value(label) or _labels_value(str(last_data.label)):
            return False
        value, usual = (self.entry(one, None).velocities[0] for one in (row, last_data))
        return not usual / 2 <= value <= 2 * usual

    def entry(self, row: Row, note: Row | None, problem: str | None = None) -> Entry:
        layout = self._layout
        entry = Entry(row, note, math.nan, [], [], problem)
        if layout.pressure and row.at(layout.pressure.place):
            entry.pressure, _ = self._read(
                entry, layout.pressure, row.at(layout.pressure.place), ("pressure",)
            )
        is_blank = [is_empty(row.at(column.place)) for column in layout.velocities]
        for column, spread, blank in zip(
            layout.velocities, layout.uncertainties, is_blank, strict=True
        ):
            velocity = uncertainty = math.nan
            cell = row.at(column.place)
            if not blank or all(is_blank):
                velocity, _ = self._read(entry, column, cell, ("velocity",))
            if spread and not is_empty(row.at(spread.place)):
                uncertainty = self._uncertainty(entry, spread, row.at(spread.place), velocity)
            elif isinstance(cell, Number) and cell.spread:
                own = replace(cell.spread, unit=cell.spread.unit or cell.unit)
                uncertainty = self._uncertainty(entry, column, own, velocity)
            entry.velocities.append(velocity)
            entry.uncertainties.append(uncertainty)
        return entry

    def _uncertainty(self, entry: Entry, column: Column, cell: Cell, velocity: float) -> float:
        value, dimension = self._read(entry, column, cell, ("velocity", "share"))
        return value * velocity if dimension == "share" else value

    def _read(
        self, entry: Entry, column: Column, cell: Cell, dimensions: Sequence[str]
    ) -> tuple[float, str]:
        """A value in SI and its dimension; or NaN, and the entry has a problem."""
        try:
            number = self._number(cell)
            unit = (isinstance(cell, Number) and cell.unit) or self._unit(entry.row, column)
        except InputError as error:
            problem = f"row {entry.row.line}, {column}: {error}"
        else:
            if unit and unit.dimension in dimensions:
                return number * unit.in_si, unit.dimension
            problem = f"row {entry.row.line}, {missing_unit(column, dimensions)}"
        entry.problem = entry.problem or problem
        return math.nan, ""

    def _number(self, cell: Cell) -> float:
        if isinstance(cell, Number):
            number = self._layout.notation.read(cell.digits)
            if not 0 <= number < math.inf:
                raise InputError(f"{cell} must be finite and not negative")
            return number
        if cell == UNSTORED_FORMULA:
            raise InputError(
                "has a formula with no stored value; open the file in a spreadsheet and save it"
            )
        raise InputError(f'"{cell}" is not a number' if cell else "has no value")

    def _unit(self, row: Row, column: Column) -> Unit | None:
        if column.unit_place is None:
            return None if column.unit_in_cells else column.unit
        text = str(row.at(column.unit_place))
        unit = find_unit(text) if text else self._only_units[column.unit_place]
        if text and not unit:
            raise InputError(f'"{text}" is an unknown or ambiguous unit')
        return unit


def _labels_value(label: str) -> bool:
    return label.endswith((":", ")", "]")) and bool(_LABELS_VALUE.search(label))


def _introduces(label: str) -> bool:
    return label.endswith(":") or bool(words.CLOTH.fullmatch(label))
