"""Which column holds what, and in which unit."""

import re
from typing import NamedTuple

from ...cases.errors import InputError
from .units import EXAMPLES, Unit, ambiguity, find_unit, unit_phrases

_WORDS = {
    "uncertainty": r"uncert|error|deviation|sigma|confid|σ|±|\+/?-|\b(err|std|stdev|sd|ci|cv)\b",
    "other": r"ambient|atmos|baro|absolute|\bmin\b\W|\bmax|temp|humid",
    "pressure": r"press|[δ∆d]\s?p\b|delta\s?p|drop|^p\b",
    "velocity": r"veloc|speed|permeab|flow|^[uvq]\b",
}


class Column(NamedTuple):
    place: int
    heading: str
    unit: Unit | None

    def __str__(self) -> str:
        return f'column {self.place + 1} ("{self.heading}")'

    @property
    def role(self) -> str:
        """By its name if that says, or else by its unit."""
        name = self.heading.casefold().replace("_", " ")
        name = re.sub(r"/\s*min\b", "", name)
        named = [role for role, words in _WORDS.items() if re.search(words, name)]
        if named and named[0] in ("uncertainty", "other"):
            return named[0]
        if (
            self.unit
            and self.unit.dimension != "share"
            and (not named or self.unit.dimension in named)
        ):
            return self.unit.dimension
        return named[0] if named else "other"


def describe(index: int, heading: str) -> Column:
    units = filter(None, map(find_unit, unit_phrases(heading)))
    return Column(index, heading, next(units, None))


def only_column(columns: list[Column], role: str) -> Column | None:
    """Columns with a unit win over those that merely have a likely name."""
    found = [column for column in columns if column.role == role]
    found = [column for column in found if column.unit] or found
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} both look like the {role}; keep one of them")
    return found[0] if found else None


def require_unit(column: Column, *dimensions: str) -> Unit:
    if column.unit and column.unit.dimension in dimensions:
        return column.unit
    examples = EXAMPLES[dimensions[0]] + (", or %" if "share" in dimensions else "")
    for phrase in unit_phrases(column.heading):
        if why := ambiguity(phrase):
            raise InputError(f"{column} has an ambiguous unit, {why}; use {examples}")
    raise InputError(
        f"{column} has no known unit of {dimensions[0]}; put {examples} in its heading"
    )
