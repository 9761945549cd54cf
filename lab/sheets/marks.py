"""Signs that a sheet's author meant some readings to be left, or scaled. They are used as typed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import multipliers, words
from .cells import Cell, Row
from .columns import Column
from .numbers import Number
from .series import Reading, Series
from .tables import NOTE_ROWS

_NOT_APPLIED = "but the values were read as they stand; if it applies to them, multiply it out"
_STARTS = ("x", "X", "×", "*", "÷", "10^", "in ", "thousand", "000", "'000")


class Mark(NamedTuple):
    lines: list[int]
    """Of the rows that it concerns; none for a column or a worksheet."""
    warning: str


def marks(series: Series, readings: Sequence[Reading], page_notes: list[Row]) -> Iterator[Mark]:
    """`readings` are those of the series that were picked."""
    assert series.layout
    rows = [reading.entry.row for reading in readings]
    if len(series.layout.velocities) > 1:
        rows = list({row.line: row for row in rows}.values())
    picked = {reading.column.place for reading in readings}
    used = [c for c in series.layout.used if c.place in picked or c not in series.layout.velocities]
    yield from _concealed(series, rows, used)
    yield from _marked_in_cells(series, rows, used)
    yield from _noted(series, rows[0], page_notes)


def _concealed(series: Series, rows: list[Row], used: list[Column]) -> Iterator[Mark]:
    page, places = series.table.page, {column.place for column in used}
    if not (concealed := page.concealed):
        return
    if concealed.is_hidden:
        yield Mark([], f'worksheet "{page.name}" was used, though it is hidden')
    for column in used:
        if column.place in concealed.hidden_columns:
            yield Mark([], f"{column} was used, though it is hidden; delete it if it is not meant")
    if not (concealed.hidden_rows or concealed.struck_cells):
        return
    lines = {row.line for row in rows} | series.pressure_lines
    if hidden := lines & concealed.hidden_rows:
        yield Mark([*hidden], "used, though hidden or filtered out; delete any that is not meant")
    struck = {line for line, at in concealed.struck_cells.items() if places.intersection(at)}
    if struck := struck & lines:
        yield Mark([*struck], "used, though struck out; delete any that is not meant")


def _marked_in_cells(series: Series, rows: list[Row], used: list[Column]) -> Iterator[Mark]:
    assert series.layout
    table = series.table._replace(rows=rows)
    values = {column.place for column in series.layout.used}
    headed = {column.place: column for column in table.columns}
    for place in sorted(set(range(max(len(row.cells) for row in rows))) - values):
        column = headed.get(place, Column(place, "", ""))
        cells = table.cells(column)
        if _gives_verdicts(column.heading):
            texts = list(map(str, cells))
        else:
            texts = [cell if isinstance(cell, str) else "" for cell in cells]
        yield from _scaled(column, rows, cells)
        if against := _against(column.heading, set(texts)):
            marked = {r.line: text for r, text in zip(rows, texts, strict=True) if text in against}
            first = next(iter(marked.values()))
            said = f'says "{first[:40]}"' if first else "is blank"
            yield Mark([*marked], f"used as data, though {column} {said}; delete any that is void")
    for column in used:
        if words.rejects(column.heading):
            yield Mark([], f"{column} was used in spite of its heading; delete it if it is void")
    if words.rejects(name := table.page.name):
        yield Mark([], f'worksheet "{name}" was used in spite of its name')


def _scaled(column: Column, rows: list[Row], cells: list[Cell]) -> Iterator[Mark]:
    if column.heading and multipliers.NAME.fullmatch(column.heading):
        factors = set(map(str, cells)) - {"", "1"}
    else:
        factors = set(filter(_has_multiplier, {cell for cell in cells if isinstance(cell, str)}))
    if factors:
        lines = [row.line for row, cell in zip(rows, cells, strict=True) if str(cell) in factors]
        yield Mark(lines, f'{column} says "{min(factors)[:40]}", {_NOT_APPLIED}')


def _has_multiplier(text: str) -> bool:
    """A log's times and names are too many to search, and seldom start like this."""
    return text.lstrip("( ").startswith(_STARTS) and bool(multipliers.IN_NOTE.search(text))


def _gives_verdicts(heading: str) -> bool:
    return words.asks_if_valid(heading) or _asks_if_void(heading)


def _asks_if_void(heading: str) -> bool:
    return words.rejects(heading) or bool(words.FLAG.search(heading))


def _against(heading: str, texts: set[str]) -> set[str]:
    """Those of a column's texts that speak against their rows."""
    rejecting = set(filter(words.rejects, texts))
    if not (_gives_verdicts(heading) or words.STATUS.search(heading)):
        return rejecting
    yes, no = (set(filter(answer.fullmatch, texts)) for answer in (words.YES, words.NO))
    crosses = texts & {"x", "X", "×", "*"}
    if _asks_if_void(heading):
        return rejecting | crosses | yes
    yes |= set(filter(words.GOOD.fullmatch, texts))
    # A cross is a tick, unless other rows have a tick. Beside a yes, anything else is in doubt.
    approving = yes or (crosses if words.asks_if_valid(heading) else set())
    return rejecting | no | (texts - approving if approving else set())


def _noted(series: Series, first: Row, page_notes: list[Row]) -> Iterator[Mark]:
    """In a note, or in a heading's row beside the table."""
    table = series.table
    notes = (*page_notes[-NOTE_ROWS:], *table.notes[-NOTE_ROWS:], *series.notes[-NOTE_ROWS:])
    texts = {row.line: row.text for row in notes}
    for line, text in texts.items():
        if words.rejects(text):
            yield Mark([line], f'says "{text[:60]}", but all data were used; delete any void ones')
    for row in table.headings:
        beside = (cell for n, cell in enumerate(row.cells) if not isinstance(first.at(n), Number))
        texts[row.line] = " ".join(map(str, beside))
    for line, text in texts.items():
        if found := multipliers.IN_NOTE.search(text):
            phrase = found[0].strip(" ([:")
            yield Mark([line], f'says "{phrase}", {_NOT_APPLIED}')
