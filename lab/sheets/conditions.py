"""What a title, a note or a heading says of the test: "Test pressure: 200 Pa", "in mm/s"."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...cases.errors import InputError
from . import words
from .cells import Row
from .numbers import Notation, Number
from .units import Unit, find_unit, has_multiplier, unit_within

_AMOUNT = re.compile(r"(?<![a-zA-Z\d^])(\d{1,3}(?: \d{3})+|\.?\d+(?:[.,]\d+)*)(?:[/⁄]([1-9]))?")
_WORD_END = re.compile(r"(?<=[\w\"])(?![\w/])")
_LONGEST_UNIT = 24
_LONGEST_NOTE = 500
# A pressure this near the atmosphere's is the room's, in whichever language it is named
_ROOM_PRESSURE = 50e3


class StatedPressure(NamedTuple):
    digits: str
    pascals_each: float
    phrase: str
    """The number and its unit, as written."""
    label: str
    """The words before it."""

    def in_si(self, notation: Notation) -> float:
        return notation.read(self.digits) * self.pascals_each


def pressures_in(text: str) -> Iterator[StatedPressure]:
    """Each number that has a unit of pressure after it, or else in the label before it."""
    start = 0
    for found in _AMOUNT.finditer(text[:_LONGEST_NOTE]):
        label, rest = text[start : found.start()], text[found.end() :][:_LONGEST_UNIT]
        ends = [end.start() for end in _WORD_END.finditer(rest)]
        after = next((rest[:end] for end in reversed(ends) if find_unit(rest[:end].strip("-"))), "")
        unit = find_unit(after.strip("-")) if after else unit_within(label.strip(" ,:="))[0]
        start = found.end() + len(after)
        if unit and unit.dimension == "pressure" and (after or words.PRESSURE.search(label)):
            each = unit.in_si / int(found[2] or 1)
            yield StatedPressure(found[1].replace(" ", ""), each, found[0] + after, label)


def without_pressure(text: str) -> str:
    for stated in pressures_in(text):
        phrase = re.escape(stated.phrase)
        text = re.sub(rf"(@|\b(at|bei|à|a|при)\b)?\s*{phrase}", " ", text, flags=re.IGNORECASE)
    return " ".join(re.sub(r"\([\s,;]*\)|\[\s*\]", " ", text).split())


def pressure_in_notes(
    notes: Sequence[Row], delimiter: str, notation: Notation
) -> tuple[float, int] | None:
    """The test's pressure drop, and the row that gives it."""
    found: dict[bool, dict[float, int]] = {True: {}, False: {}}
    for line, text in _sentences(notes, delimiter):
        for stated in pressures_in(text):
            others = (words.SURROUNDINGS, words.INSTRUMENT, words.EXTREME, words.TALLY, words.LIMIT)
            if any(other.search(stated.label) for other in others):
                continue
            try:
                pascals = stated.in_si(notation)
            except InputError as error:
                raise InputError(f"row {line}: {error}") from None
            if pascals < _ROOM_PRESSURE:
                found[bool(words.PRESSURE.search(stated.label))].setdefault(pascals, line)
    lines = found[True] or found[False]
    if not lines:
        return None
    (first, line), low, high = next(iter(lines.items())), min(lines), max(lines)
    if high > 1.03 * low:  # 125 Pa (0.5 inH2O) is one pressure
        raise InputError(
            f"row {lines[low]} gives a pressure of {low:g} Pa and row {lines[high]} one of "
            f"{high:g} Pa; give the test's pressure drop in a column"
        )
    return first, line


def _sentences(notes: Sequence[Row], delimiter: str) -> Iterator[tuple[int, str]]:
    """A value may stand beside its label or under it."""
    for row in notes:
        yield row.line, ("," if delimiter == "," else "  ").join(map(str, row.cells))
    for labels, values in pairwise(notes):
        if not any(isinstance(cell, Number) for cell in labels.cells):
            for label, value in zip(labels.cells, values.cells, strict=False):
                if isinstance(value, Number):
                    yield values.line, f"{label} {value}"


def velocity_unit_in_notes(notes: Sequence[Row]) -> Unit | None:
    """The one unit that stands with no number, as in "Results in mm/s"."""
    texts = (without_pressure(str(c)) for row in notes for c in row.cells if isinstance(c, str))
    found = (unit_within(text[:_LONGEST_NOTE]) for text in texts if not has_multiplier(text))
    units = {u for u, rest in found if u and u.dimension == "velocity" and not rest[-1:].isdigit()}
    return units.pop() if len(units) == 1 else None


def is_condition(row: Row) -> bool:
    """Like "Test area (cm²), 20": a setting's name, and then its value."""
    return isinstance(row.label, str) and words.names_setting(row.label)
