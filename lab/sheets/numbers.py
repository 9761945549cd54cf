"""Numbers with a decimal point or comma, and perhaps groups of thousands."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from ...cases.errors import InputError
from .units import Unit, find_unit
from .words import PLUS_MINUS

_NUMBER = re.compile(r"([-+±]?)\s?([.,]?\d[\d.,' ’]*(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE)
# Turns names, dates and times away before any unit is looked for
_START = re.compile(r"[-+±(\s.,]*+\d++(?![-:/]\d)")
_FORMS = {
    decimal: rf"-?(?=[.,]?\d)(?:\d*|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)(?:[{decimal}]\d*)?"
    r"(?:[eE][-+]?\d+)?"
    for decimal, group in (".,", ",.")
}
# One search of a whole column is many times quicker than one of each cell
_LINES = {decimal: re.compile(rf"(?:{form}\n)*+") for decimal, form in _FORMS.items()}


@dataclass(slots=True)
class Number:
    """A cell's number. Typed digits stay text until the table shows its decimal mark."""

    text: str
    digits: str | float
    unit: Unit | None = None
    spread: "Number | None" = None
    """The 0.01 of "0.45 ± 0.01"."""

    def __str__(self) -> str:
        return self.text


def parse_number(text: str) -> Number | None:
    """The number that `text` is, with or without a unit and a spread."""
    if not _START.match(text):
        return None
    parts = PLUS_MINUS.split(text)
    if len(parts) != 2 or not parts[0]:
        return _single_number(text)
    value, spread = (_single_number(re.sub("[()]", "", part).strip()) for part in parts)
    if not (value and spread):
        return None
    shared = spread.unit if spread.unit and spread.unit.dimension != "share" else None
    return Number(text, value.digits, value.unit or shared, spread)


def _single_number(text: str) -> Number | None:
    found = _NUMBER.fullmatch(text)
    if not found:
        return None
    sign, digits, rest = found.groups()
    unit = find_unit(rest) if rest else None
    if rest and not unit:
        return None
    digits = digits.replace(" ", "").replace("'", "").replace("’", "")
    return Number(text, "-" + digits if sign == "-" else digits, unit)


def _fitting_marks(typed: Sequence[str]) -> list[str]:
    lines = "\n".join([*typed, ""])
    return [mark for mark, form in _LINES.items() if form.fullmatch(lines)]


def _plain(typed: str, decimal: str) -> str:
    return typed.replace("," if decimal == "." else ".", "").replace(",", ".")


class Notation:
    """The decimal marks that fit all of a table's numbers."""

    def __init__(self, columns: Iterable[Sequence[str]], *, split_by_commas: bool) -> None:
        columns = list(columns)
        self._marks = _fitting_marks([digits for column in columns for digits in column])
        if split_by_commas and len(self._marks) == 2 and all(map(_commas_group, columns)):
            self._marks = ["."]

    def read(self, digits: str | float) -> float:
        if not isinstance(digits, str) or digits.isdecimal():
            return float(digits)
        if len(self._marks) == 1 and _LINES[self._marks[0]].fullmatch(digits + "\n"):
            return float(_plain(digits, self._marks[0]))
        fitting = _fitting_marks([digits])
        marks = [mark for mark in fitting if mark in self._marks] or fitting
        values = {float(_plain(digits, mark)) for mark in marks}
        if len(values) > 1:
            raise InputError(
                f"{digits} may have a decimal mark or a separator of thousands; "
                "save it with no separators, or with another number of decimals"
            )
        if not values:
            raise InputError(f"{digits} is not a number")
        return values.pop()

    def read_all(self, column: Sequence[str | float]) -> list[float]:
        """One of the columns that the notation was found from."""
        if len(self._marks) != 1:
            return list(map(self.read, column))
        joined = " ".join([digits for digits in column if isinstance(digits, str)])
        typed = map(float, _plain(joined, self._marks[0]).split())
        return [next(typed) if isinstance(digits, str) else digits for digits in column]


def _commas_group(column: Sequence[str]) -> bool:
    """Beside 500, "1,250" is 1250. Alone it may be a decimal that a spreadsheet put in quotes."""
    return not any("," in digits for digits in column) or any(
        len(digits) == 3 and digits.isdecimal() for digits in column
    )
