"""From a page of cells to measurements in SI."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

import numpy as np

from ...cases.errors import InputError
from ...kernels import Array
from .cells import Cell, Page, Percentage, Row, read_sheets
from .columns import Column, describe, only_column, require_unit
from .numbers import Notation, split_number
from .units import Unit, find_unit

_NO_VALUE = {"", "-", "–", "—", "n/a", "na", "#n/a", "nan", "null", "none"}
# A comment (but no spreadsheet error or sample number), or a row of statistics
_NOT_DATA = re.compile(
    r"#(?!\S*[!?]$|N/A$|\d).*|(mean|average|avg|total|sum|min|max|std( ?dev)?|cv)[.:]?", re.I
)
_HEADER_WITHIN = 200


@dataclass(frozen=True, eq=False)
class Measurements:
    """A test sheet in SI. `uncertainty` is the velocity's, NaN where the sheet gives none."""

    name: str
    pressure_drop: Array
    velocity: Array
    uncertainty: Array


def read_measurements(file: str | Path) -> Measurements:
    """Read pressure drop, velocity and optional uncertainty from a CSV or xlsx file."""
    path = Path(file)
    try:
        tables = list(filter(None, map(_first_table, read_sheets(path))))
        if not tables:
            raise InputError(
                "has no table with a pressure and a velocity column; the headings should be "
                'like "pressure drop (Pa)" and "velocity (m/s)"'
            )
        if len(tables) > 1:
            raise InputError("holds more than one table of pressure and velocity; keep one")
        return Measurements(path.name, *_read_table(*tables[0]))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _is_number(cell: Cell) -> bool:
    if isinstance(cell, float):
        return True
    parts = split_number(cell)
    return parts is not None and (not parts[1] or find_unit(parts[1]) is not None)


def _is_text(cell: Cell) -> bool:
    return not _is_number(cell) and str(cell).casefold() not in _NO_VALUE


def _first_table(pages: Iterable[Page]) -> tuple[list[Column], list[Row], str | None] | None:
    found = ((*table, page.decimal_mark) for page in pages if (table := _find_table(page.rows)))
    return next(found, None)


def _find_table(page: list[Row]) -> tuple[list[Column], list[Row]] | None:
    """The first row that heads both quantities, and the rows below it."""
    for place, (_, cells) in enumerate(page[:_HEADER_WITHIN]):
        if any(map(_is_number, cells)):
            continue
        headings, body = [str(cell) for cell in cells], page[place + 1 :]
        below = body[0][1] if body else []
        if any(find_unit(str(cell)) for cell in below) and not any(map(_is_number, below)):
            pairs = zip_longest(headings, below, fillvalue="")
            headings, body = [f"{name} {unit}".strip() for name, unit in pairs], body[1:]
        columns = [describe(index, heading) for index, heading in enumerate(headings)]
        # A title can mention both quantities too, but has neither their units nor their numbers
        first = dict(enumerate(body[0][1] if body else []))
        has_data = any(map(_is_number, first.values()))
        roles = {
            c.role for c in columns if c.unit or (has_data and not _is_text(first.get(c.place, "")))
        }
        if {"pressure", "velocity"} <= roles:
            return columns, body
    return None


def _read_table(columns: list[Column], body: list[Row], mark: str | None) -> Array:
    of_pressure = [c for c in columns if c.unit and c.unit.dimension == "pressure"]
    kept = [c for c in columns if not (c.role == "uncertainty" and c in of_pressure)]
    used = [c for role in ("pressure", "velocity", "uncertainty") if (c := only_column(kept, role))]
    headings = [column.heading for column in columns]
    rows = []
    for line, row in body:
        if row == headings or _NOT_DATA.fullmatch(str(row[0])):
            continue
        if any(cell != "" for cell in row[len(columns) :]):
            raise InputError(f"row {line} has more cells than there are headings")
        cells = [row[c.place] if c.place < len(row) else "" for c in used]
        is_remark = sum(cell != "" for cell in row) == 1 and not any(map(_is_number, row))
        if not is_remark and any(str(cell).casefold() not in _NO_VALUE for cell in cells[:2]):
            rows.append((line, cells))
    if not rows:
        raise InputError("has no rows of data")
    texts = (split_number(cell) for _, cells in rows for cell in cells if isinstance(cell, str))
    notation = Notation((parts[0] for parts in texts if parts), mark)
    return np.array([_read_row(line, used, cells, notation) for line, cells in rows]).T


def _read_row(
    line: int, columns: list[Column], cells: list[Cell], notation: Notation
) -> tuple[float, float, float]:
    values: list[float] = []
    wanted = (("pressure",), ("velocity",), ("velocity", "share"))
    for column, cell, dimensions in zip(columns, cells, wanted, strict=False):
        optional = "share" in dimensions
        if optional and str(cell).casefold() in _NO_VALUE:
            break
        try:
            number, own_unit = _read_cell(cell, notation)
        except InputError as error:
            raise InputError(f"row {line}, {column}: {error}") from None
        unit = require_unit(column._replace(unit=own_unit or column.unit), *dimensions)
        values.append(number * unit.in_si * (values[1] if unit.dimension == "share" else 1.0))
    return values[0], values[1], values[2] if values[2:] else math.nan


def _read_cell(cell: Cell, notation: Notation) -> tuple[float, Unit | None]:
    if isinstance(cell, float):
        number, unit = (
            (100 * cell, find_unit("%")) if isinstance(cell, Percentage) else (cell, None)
        )
    elif _is_number(cell) and (parts := split_number(cell)):
        number = notation.read(parts[0]) * (-1 if cell.startswith("-") else 1)
        unit = find_unit(parts[1])
    else:
        raise InputError(f'"{cell}" is not a number' if cell else "has no value")
    if not 0 <= number < math.inf:
        raise InputError(f"{cell} must be finite and not negative")
    return number, unit
