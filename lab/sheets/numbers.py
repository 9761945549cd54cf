"""Numbers with a decimal point or comma, and perhaps groups of thousands."""

import re
from collections.abc import Iterable

from ...cases.errors import InputError

_NUMBER = re.compile(r"[-+±]?\s?([.,]?\d[\d.,' ’]*(?:e[-+]?\d+)?)\s*(.*)", re.IGNORECASE)


def split_number(text: str) -> tuple[str, str] | None:
    """The number that `text` starts with, without its sign, and what follows."""
    found = _NUMBER.fullmatch(text)
    return (re.sub("[' ’]", "", found[1]), found[2]) if found else None


def _value(digits: str, decimal: str) -> float | None:
    group = re.escape("," if decimal == "." else ".")
    whole = rf"(\d*|[1-9]\d{{0,2}}({group}\d{{3}})+)"
    if not re.fullmatch(rf"{whole}({re.escape(decimal)}\d*)?(e[-+]?\d+)?", digits, re.IGNORECASE):
        return None
    return float(re.sub(group, "", digits).replace(",", "."))


class Notation:
    """The decimal marks that fit all of a table's numbers."""

    def __init__(self, numbers: Iterable[str], usual: str | None) -> None:
        numbers = list(numbers)
        fitting = [mark for mark in ".," if all(_value(n, mark) is not None for n in numbers)]
        self._marks = [usual] if usual in fitting else fitting or [".", ","]

    def read(self, digits: str) -> float:
        values = {_value(digits, mark) for mark in self._marks if mark} - {None}
        if len(values) > 1:
            raise InputError(
                f"{digits} may have a decimal mark or a separator of thousands; "
                "save it with no separators, or with another number of decimals"
            )
        if not values:
            raise InputError(f"{digits} is not a number")
        return values.pop() or 0.0
