"""Finds 1,440 or 0,45 typed without quotes into a file whose cells are split by commas."""

import re
from functools import cache

from . import words
from .cells import Row
from .layout import Layout
from .numbers import Number
from .tables import Table

_SAMPLE_ROWS = 200
_HEAD, _TAIL = re.compile(r"0|[1-9]\d{0,2}"), re.compile(r"\d+|\d{3}\.\d+")


class SplitNumbers:
    def __init__(self, table: Table, layout: Layout) -> None:
        self._has_commas = table.page.delimiter == ","
        self._used = layout.used
        self._width = max(len(row.cells) for row in table.headings)
        self._remarks = {c.place for c in table.columns if words.REMARK.search(c.name)}
        needed = [column.place for column in self._used[:2]]
        self._sample = [
            row
            for row in table.rows[:_SAMPLE_ROWS]
            if all(isinstance(row.at(place), Number) for place in needed)
        ]
        self._unshifted = cache(self._unshifted_values)
        first = min(column.place for column in self._used)
        self._shortest = min([self._width, *(len(row.cells) for row in self._sample)])
        ends = [_last_number(row) + 1 for row in self._sample]
        self._usual_end = min([self._width, *ends, *(p for p in self._remarks if p > first)])

    def problem(self, row: Row) -> str | None:
        """Such a number pushes the cells after it along, and the last lands where none belongs."""
        if not self._has_commas:
            return None
        cells = row.cells
        if len(cells) <= self._shortest and Number not in map(type, cells[self._usual_end :]):
            return None
        overflows = any(isinstance(cell, Number) for cell in row.cells[self._width :])
        for column in reversed(self._used):
            head, tail = row.at(column.place), row.at(column.place + 1)
            if (
                not overflows
                and _could_be_halves(head, tail)
                and self._is_shifted(row, column.place)
            ):
                return (
                    f"row {row.line}, {column}: {head},{tail} may be one number that its comma has "
                    "split; write it with a decimal point and no separator of thousands"
                )
        if overflows:
            return (
                f"row {row.line} has more cells than there are headings; give each column one, and "
                "write numbers with a decimal point and no separator of thousands"
            )
        return None

    def _is_shifted(self, row: Row, place: int) -> bool:
        if any(p > place and isinstance(row.at(p), Number) for p in self._remarks):
            return len(row.cells) > self._width or self._stands_out(row, place, alone=True)
        return self._stands_out(row, place, alone=False)

    def _stands_out(self, row: Row, place: int, *, alone: bool) -> bool:
        """Would the two cells as one be more like the column in the rows that are shorter?"""
        others = self._unshifted(place, _last_number(row), len(row.cells))
        if not others:
            return alone
        if not all(other.isdecimal() for other in others):
            return alone or str(row.at(place)) == "0" or len(row.cells) > self._width
        is_group = len(str(row.at(place + 1)).partition(".")[0]) == 3
        return is_group and 5 * int(str(row.at(place))) < min(map(int, others))

    def _unshifted_values(self, place: int, last_number: int, length: int) -> list[str]:
        return [
            str(row.at(place))
            for row in self._sample
            if (_last_number(row) < last_number or len(row.cells) < length)
            and isinstance(row.at(place), Number)
        ]


def _could_be_halves(head: object, tail: object) -> bool:
    if not (isinstance(head, Number) and isinstance(tail, Number)):
        return False
    return bool(_HEAD.fullmatch(head.text) and _TAIL.fullmatch(tail.text))


def _last_number(row: Row) -> int:
    return max((n for n, cell in enumerate(row.cells) if isinstance(cell, Number)), default=-1)
