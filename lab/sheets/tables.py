"""Finds the tables on a page: their headings, their rows and the notes above them."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from . import words
from .cells import MAX_COLUMNS, Cell, Page, Row, is_empty, is_fault
from .columns import Column, describe, with_shared_unit, with_units_from_cells
from .conditions import (
    gives_pressure,
    is_condition,
    is_lone_pressure,
    pressures_in,
    velocity_unit_in_notes,
)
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
        try:
            return [row.cells[place] for row in self.rows]
        except IndexError:
            return [row.at(place) for row in self.rows]


class _Heading(NamedTuple):
    """`start` and `end` index the page's rows."""

    start: int
    end: int
    columns: list[Column]


def find_tables(page: Page) -> list[Table]:
    rows, headings = page.rows, list(_headings(page.rows))
    tops = [0, *_tops_of_notes(rows, headings), len(rows)]
    tables = []
    for (start, end, columns), (top, bottom) in zip(headings, pairwise(tops), strict=False):
        table = Table(page, rows[top:start], rows[start:end], columns, rows[end:bottom])
        tables += _side_by_side(_past_row_names(table))
    return tables


def _headings(rows: list[Row]) -> Iterator[_Heading]:
    """Each stands in the rows without values that lead up to a row with some."""
    start = 0
    for place, row in enumerate(rows):
        if start < place and _states_pressure(row):
            continue
        if start == place and _is_plain_data(row):
            start += 1
        elif _has_values(row) and not _numbers_head_columns(row, rows[place - 1 : place]):
            if start < place and (heading := _heading_within(rows, start, place)):
                yield heading
            start = place + 1
    if not any(map(_has_values, rows)):
        for place, row in enumerate(rows[:NOTE_ROWS]):
            if _completeness(columns := _stacked([row])) >= (2, 2):
                yield _Heading(place, place + 1, columns)


def _is_plain_data(row: Row) -> bool:
    """Its first number is none that `_numbers_head_columns` looks for."""
    first = row.cells[0]
    if isinstance(first, Number):
        return not first.unit
    for cell in row.cells:
        if isinstance(cell, Number):
            return not cell.unit and cell.digits not in ("1", 1)
    return False


def _has_values(row: Row) -> bool:
    return Number in map(type, row.cells) or any(map(is_fault, row.cells))


def _states_pressure(row: Row) -> bool:
    amounts = [cell for cell in row.cells if isinstance(cell, Number) or cell[:1].isdigit()]
    is_short = len(amounts) == 1 and len(row.filled) <= 3
    is_named = is_short and is_condition(row) and any(pressures_in(row.text))
    return is_named or is_lone_pressure(row)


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


def _sample(rows: list[Row]) -> list[Row]:
    return [row for row in rows[:_SAMPLE_ROWS] if _has_values(row) and not is_lone_pressure(row)]


def _heading_within(rows: list[Row], first: int, data: int) -> _Heading | None:
    """The fewest of the last rows that say most, passing over remarks just above the data."""
    sample = _sample(rows[data : data + _SAMPLE_ROWS])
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


def _tops_of_notes(rows: list[Row], headings: list[_Heading]) -> Iterator[int]:
    """Where each table but the last ends: at its values, or at the blank row after its remarks.

    If the first has no pressure above it, one that stands between two tables may be the upper's.
    """
    if len(headings) < 2:
        return
    first, last = headings[0], headings[-1]
    opening = rows[: first.end + 1][-NOTE_ROWS:]
    closing = rows[_end_of_values(rows, last, len(rows)) :][:NOTE_ROWS]
    opens, closes = (any(map(gives_pressure, notes)) for notes in (opening, closing))
    for above, below in pairwise(headings):
        end = _end_of_values(rows, above, below.start)
        gaps = [n for n in range(end, below.start + 1) if rows[n].line > rows[n - 1].line + 1]
        noted = next((n for n in range(end, below.start) if gives_pressure(rows[n])), None)
        if noted is not None and not opens and (closes or (gaps and noted < gaps[0])):
            end = noted + 1
        yield next((gap for gap in gaps if end <= gap < below.start), end)


def _end_of_values(rows: list[Row], heading: _Heading, end: int) -> int:
    velocities = [column for column in heading.columns if column.role == "velocity"]
    while end > heading.end:
        row = rows[end - 1]
        is_title = words.CLOTH.fullmatch(str(row.label).rstrip(": "))
        is_note = (is_title or is_condition(row)) and len(row.filled) <= 3
        is_note = is_note or is_lone_pressure(row) or (is_condition(row) and gives_pressure(row))
        if any(_is_value(row, column) for column in velocities) and not is_note:
            break
        end -= 1
    return end


def _shifted_quantities(table: Table) -> list[tuple[Column, list[Cell]]]:
    """If each row has one cell more than the headings: the quantities, with their first cells."""
    sample, width = _sample(table.rows), max(row.filled[-1] for row in table.headings) + 1
    if not sample or any(row.filled[-1] != width for row in sample):
        return []
    quantities = [c for c in table.columns if c.heading and c.role in ("pressure", "velocity")]
    if not all(isinstance(row.at(c.place + 1), Number) for c in quantities for row in sample):
        return []
    return [(column, [row.at(column.place) for row in sample]) for column in quantities]


def _count_rows(cells: list[Cell]) -> bool:
    texts = list(map(str, cells))
    return any(texts == [str(n + first) for n in range(len(texts))] for first in (0, 1))


def may_have_row_names(table: Table) -> bool:
    """1, 2, 3 under "mbar" may be pressures, or the numbers of rows that have no heading."""
    has_commas = table.page.delimiter == ","  # which `SplitNumbers` looks into
    return not has_commas and any(_count_rows(cells) for _, cells in _shifted_quantities(table))


def _past_row_names(table: Table) -> Table:
    """R writes no heading over its rows' names, so each stands one column too far left."""
    is_shifted = any(
        all(isinstance(cell, str) and not is_empty(cell) and not is_fault(cell) for cell in cells)
        # No test steps through 1, 2 and 3 Pa
        or (column.unit == find_unit("Pa") and _count_rows(cells) and table.page.delimiter != ",")
        for column, cells in _shifted_quantities(table)
    )
    if not is_shifted:
        return table
    headings = [Row(row.line, ["", *row.cells]) for row in table.headings]
    columns = _described(headings, _sample(table.rows), table.notes[-NOTE_ROWS:])
    return table._replace(headings=headings, columns=columns)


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
