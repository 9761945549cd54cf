"""Finds the tables on a page: their headings, their rows and the notes above them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from . import words
from .cells import MAX_COLUMNS, Cell, Page, Row, is_empty, is_fault
from .columns import Column, describe, with_shared_unit, with_units_from_cells
from .conditions import is_condition, pressures_in, velocity_unit_in_notes
from .numbers import Number
from .units import find_unit

_HEADING_ROWS = 3
_SAMPLE_ROWS = 5
NOTE_ROWS = 200


class Table(NamedTuple):
    page: Page
    notes: list[Row]
    headings: list[Row]
    columns: list[Column]
    rows: list[Row]
    has_neighbour: bool = False

    def cells(self, column: Column) -> list[Cell]:
        place = column.place
        return [cells[place] if place < len(cells) else "" for _, cells in self.rows]


class _Heading(NamedTuple):
    """`start` and `end` index the page's rows."""

    start: int
    end: int
    columns: list[Column]


def find_tables(page: Page) -> list[Table]:
    rows, headings = page.rows, list(_headings(page.rows))
    tops = [0, *(_top_of_notes(rows, *pair) for pair in pairwise(headings)), len(rows)]
    tables = []
    for (start, end, columns), (top, bottom) in zip(headings, pairwise(tops), strict=False):
        tables += _side_by_side(
            Table(page, rows[top:start], rows[start:end], columns, rows[end:bottom])
        )
    return tables


def _headings(rows: list[Row]) -> Iterator[_Heading]:
    """Each stands in the rows without values that lead up to a row with some."""
    start = 0
    for place, row in enumerate(rows):
        if start < place and _states_pressure(row):
            continue
        if start == place and isinstance(row.cells[0], Number) and not row.cells[0].unit:
            start += 1
        elif _has_values(row) and not _numbers_head_columns(row, rows[place - 1 : place]):
            if start < place and (heading := _heading_within(rows, start, place)):
                yield heading
            start = place + 1
    if not any(map(_has_values, rows)):
        for place, row in enumerate(rows[:NOTE_ROWS]):
            if _completeness(columns := _stacked([row])) >= (2, 2):
                yield _Heading(place, place + 1, columns)


def _has_values(row: Row) -> bool:
    return Number in map(type, row.cells) or any(map(is_fault, row.cells))


def _states_pressure(row: Row) -> bool:
    is_short = sum(isinstance(cell, Number) for cell in row.cells) == 1 and len(row.filled) <= 3
    return is_short and is_condition(row) and any(pressures_in(row.text))


def _numbers_head_columns(row: Row, above: list[Row]) -> bool:
    """As in "Sample, 100 Pa, 200 Pa", or specimens 1, 2, 3 beside or under a heading."""
    numbers = [cell for cell in row.cells if isinstance(cell, Number)]
    if len(numbers) < 2 or not (numbers[0].unit or numbers[0].digits in ("1", 1)):
        return False
    if all(number.unit and number.unit.dimension == "pressure" for number in numbers):
        return True
    if any(number.digits not in (str(n), n) for n, number in enumerate(numbers, start=1)):
        return False
    first = row.cells.index(numbers[0])
    beside = (describe(0, (str(cell),)) for cell in row.cells[:first])
    over = (describe(0, (str(other.at(first)),)) for other in above if not _has_values(other))
    return any(c.role == "pressure" for c in beside) or any(c.role == "velocity" for c in over)


def _heading_within(rows: list[Row], first: int, data: int) -> _Heading | None:
    """The fewest of the last rows that say most, passing over remarks just above the data."""
    sample = [row for row in rows[data : data + _SAMPLE_ROWS] if _has_values(row)]
    left = min(row.filled[0] for row in sample)
    is_narrow = len(sample[0].filled) == 1
    for end in range(data, max(first, data - 2 * _HEADING_ROWS), -1):
        last = rows[end - 1]
        is_remark = len(last.filled) == 1 and last.filled[0] <= left and not _is_units(last)
        if (is_remark and not is_narrow) or _states_pressure(last):
            continue
        if is_remark and len(re.split("[,;\t|]", last.text)) > 1 and "," in sample[0].text:
            continue  # "1,100" may be two cells
        stacks = [rows[start:end] for start in range(max(first, end - _HEADING_ROWS), end)][::-1]
        stacks = [stack for stack in stacks if is_narrow or _may_top(stack, left)]
        if _is_units(last):
            stacks = stacks[1:] or stacks
        options = [_described(stack, sample, []) for stack in stacks]
        if stacks and not any(_completeness(columns)[0] == 2 for columns in options):
            notes = rows[max(0, end - 20) : end - 1]
            options = [_described(stack, sample, notes) for stack in stacks]
        if words.UNIT.fullmatch(str(last.label).rstrip(": ")):  # "Unit, mm/s" alone heads nothing
            options = [
                o if any(words.VELOCITY.search(c.name) or c.role == "pressure" for c in o) else []
                for o in options
            ]
        pairs = [pair for pair in zip(stacks, options, strict=True) if _heads(pair[1], sample)]
        if pairs:
            stack, columns = max(pairs, key=lambda pair: (_completeness(pair[1]), _variety(*pair)))
            return _Heading(end - len(stack), end, columns)
    return None


def _variety(stack: list[Row], columns: list[Column]) -> int:
    """A line with names over the velocities alone may tell like columns apart."""
    velocities = [column for column in columns if column.role == "velocity"]
    first = stack[0].filled[0]
    is_over = velocities and first >= velocities[0].place
    if len(stack) > 1 and not (is_over or words.CLOTH.match(str(stack[0].at(first)))):
        return 0
    return len({(column.name, column.pressure) for column in velocities})


def _is_units(row: Row) -> bool:
    texts = [str(cell) for cell in row.cells if cell]
    named = (describe(0, (text,)).role != "other" for text in texts if not find_unit(text))
    return any(map(find_unit, texts)) and not any(named)


def _may_top(stack: list[Row], left: int) -> bool:
    """A title or a "label: value" is no line of a heading."""
    return not any(
        (len(row.filled) == 1 and row.filled[0] <= left)
        or _states_pressure(row)
        or str(row.label).endswith(":")
        for row in stack[:-1]
    )


def _described(stack: list[Row], sample: list[Row], notes: list[Row]) -> list[Column]:
    columns = _stacked(stack, max(len(row.cells) for row in sample))
    columns = with_units_from_cells(columns, sample)
    shared = with_shared_unit(columns, velocity_unit_in_notes(notes))
    has_values = [any(_is_value(row, c) for row in sample) for c in columns]
    return [new if has else old for old, new, has in zip(columns, shared, has_values, strict=True)]


def _is_value(row: Row, column: Column) -> bool:
    return isinstance(row.at(column.place), Number) or is_fault(row.at(column.place))


def _stacked(stack: Sequence[Row], width: int = 0) -> list[Column]:
    """A merged cell has its text in its first column only, and spans the specimens below it."""
    spanning, columns = [""] * len(stack), []
    for place in range(max(width, *(len(row.cells) for row in stack))):
        lines = [str(row.at(place)) for row in stack]
        lowest = next((level for level, line in enumerate(lines) if line), 0)
        if _is_subheading(lines[lowest]):
            lines[:lowest] = spanning[:lowest]
        spanning = lines
        columns.append(describe(place, tuple(lines)))
    return columns


def _is_subheading(text: str) -> bool:
    column = describe(0, (text,))
    is_statistic = words.statistic_named(column.name) and not re.search(r"[(\[]", column.name)
    is_specimen = column.could_share_unit or words.is_numbered(column.name)
    is_cloth = words.CLOTH.search(column.name) and not words.CLOTH.fullmatch(column.name)
    return bool(text and (find_unit(text) or is_statistic or is_cloth or is_specimen))


def _completeness(columns: Sequence[Column]) -> tuple[int, int]:
    """Of the velocity and of the pressure: 1 for a column with the name, and 2 with a unit."""
    velocity, pressure = (
        max((2 if c.unit else 1 for c in columns if c.role == role), default=0)
        for role in ("velocity", "pressure")
    )
    return velocity, 2 if any(c.pressure and c.role == "velocity" for c in columns) else pressure


def _heads(columns: list[Column], sample: list[Row]) -> bool:
    """A title can mention both quantities too, but has neither their units nor their numbers."""
    with_units = [c for c in columns if c.unit]
    if _completeness(with_units) == (2, 2) and sum(bool(c.heading) for c in with_units) > 1:
        return True
    first = sample[0]
    fitting = [
        c for c in columns if c.heading and (_is_value(first, c) or is_empty(first.at(c.place)))
    ]
    velocity, pressure = _completeness([c for c in fitting if any(_is_value(r, c) for r in sample)])
    return bool(velocity and pressure) or (velocity == 2 and not is_condition(first))


def _top_of_notes(rows: list[Row], above: _Heading, below: _Heading) -> int:
    """Where the table above ends: at its last values, or at the blank row after its remarks."""
    top = below.start
    velocities = [column for column in above.columns if column.role == "velocity"]
    while top > above.end:
        row = rows[top - 1]
        is_title = words.CLOTH.fullmatch(str(row.label).rstrip(": "))
        is_note = (is_title or is_condition(row)) and len(row.filled) <= 3
        if any(_is_value(row, column) for column in velocities) and not is_note:
            break
        top -= 1
    gaps = (n for n in range(top, below.start) if rows[n].line > rows[n - 1].line + 1)
    return next(gaps, top)


def _side_by_side(table: Table) -> list[Table]:
    """One table for each pressure column, if each has its own velocities."""
    order = [c for c in table.columns if c.unit and c.role in ("pressure", "velocity")]
    roles = "".join(column.role[0] for column in order)
    pressures = [column for column in order if column.role == "pressure"]
    stems = {re.sub(r"\d|\b[A-Z]\b", "", column.name) for column in pressures}
    if len(stems) > 1 or not re.fullmatch("(pv+){2,}|(v+p){2,}", roles):
        return [table]
    margin = pressures[0].place - next(c.place for c in table.columns if c.heading)
    edges = [0, *(column.place - margin for column in pressures[1:]), MAX_COLUMNS]
    return [_part(table, *span) for span in pairwise(edges)]


def _part(table: Table, start: int, end: int) -> Table:
    def cut(rows: list[Row]) -> list[Row]:
        kept = (row for row in rows if any(row.cells[start:end]))
        return [Row(row.line, [*[""] * start, *row.cells[start:end]]) for row in kept]

    columns = table.columns[start:end]
    return Table(table.page, cut(table.notes), table.headings, columns, cut(table.rows), True)
