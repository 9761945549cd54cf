"""Numbers with a decimal point or comma, and perhaps groups of thousands."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...cases.errors import InputError
from .units import Unit, find_unit

_NUMBER = re.compile(r"([-+±]?)\s?([.,]?\d[\d.,' ’]*(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE)
_FORMS = {
    decimal: re.compile(
        rf"-?(?=[.,]?\d)(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{decimal}]\d*)?([eE][-+]?\d+)?"
    )
    for decimal, group in (".,", ",.")
}


class Number(NamedTuple):
    """A cell's number. Typed digits stay text until the table shows its decimal mark."""

    text: str
    digits: str | float
    unit: Unit | None = None

    def __str__(self) -> str:
        return self.text


def parse_number(text: str) -> Number | None:
    """The number that `text` is, with or without a unit."""
    found = _NUMBER.fullmatch(text)
    if not found:
        return None
    sign, digits, rest = found.groups()
    unit = find_unit(rest) if rest else None
    if rest and not unit:
        return None
    return Number(text, ("-" if sign == "-" else "") + re.sub("[' ’]", "", digits), unit)


def _value(digits: str, decimal: str) -> float:
    return float(digits.replace("," if decimal == "." else ".", "").replace(",", "."))


class Notation:
    """The decimal marks that fit all of a table's numbers."""

    def __init__(self, columns: Iterable[Sequence[str]], *, split_by_commas: bool) -> None:
        columns = list(columns)
        marked = {digits for column in columns for digits in column if not digits.isdecimal()}
        self._marks = [mark for mark, form in _FORMS.items() if all(map(form.fullmatch, marked))]
        if split_by_commas and "." in self._marks and all(map(_commas_group, columns)):
            self._marks = ["."]

    def read(self, digits: str | float) -> float:
        if not isinstance(digits, str) or digits.isdecimal():
            return float(digits)
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
        values = {_value(digits, mark) for mark in set(fitting) & set(self._marks) or fitting}
        if len(values) > 1:
            raise InputError(
                f"{digits} may have a decimal mark or a separator of thousands; "
                "save it with no separators, or with another number of decimals"
            )
        if not values:
            raise InputError(f"{digits} is not a number")
        return values.pop()


def _commas_group(column: Sequence[str]) -> bool:
    """Beside 500, "1,250" is 1250. Alone it may be a decimal that a spreadsheet put in quotes."""
    return not any("," in digits for digits in column) or any(
        len(digits) == 3 and digits.isdecimal() for digits in column
    )
