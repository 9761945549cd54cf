"""What a title, a note or a heading says of the test: "Test pressure: 200 Pa", "in mm/s"."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from ...cases.errors import InputError
from . import words
from .cells import Row
from .numbers import Notation, Number, parse_number
from .units import Unit, find_unit, has_multiplier, unit_within

_DECIMAL = r"\.?\d+(?:[.,'’]\d+)*(?:[eE][-+]?\d+)?"
_GROUPED = r"\d{1,3}(?: \d{3})+(?:[.,]\d+)?(?!\d)"
_FRACTION = r"(?:(?P<whole>\d+)[ -])?(?P<top>\d\d?)[/⁄](?P<bottom>[2-9]|1[06])(?![.,]?\d)"
_AMOUNT = re.compile(rf"(?<![a-zA-Z\d^])(?:{_FRACTION}|{_GROUPED}|{_DECIMAL})")
_TOLERANCE = re.compile(
    rf"[ ,]*(?:{words.PLUS_MINUS.pattern}|\+[\d.,]+ ?/ ?-)[ ,]*{_DECIMAL}(?: ?%)?"
)
_RANGE = re.compile(rf"(?<![\w.,/-]){_DECIMAL} ?(?:[-–~/]|\.\.\.?|to|bis|or|and) ?$")
_WORD_END = re.compile(r"(?<=[\w\"])(?![\w/])")
_LONGEST_UNIT = 24
_LONGEST_NOTE = 500
# A pressure this near the atmosphere's is the room's, in whichever language it is named
ROOM_PRESSURE = 50e3


class Claim(IntEnum):
    """How plainly a note says that its pressure is the test's."""

    OTHER = 0  # Chamber pressure: 700 Pa
    UNSAID = 1  # ISO 9237, 200 Pa
    PLAIN = 2  # Tested at 200 Pa


class NotedPressure(NamedTuple):
    pascals: float
    line: int
    claim: Claim


class StatedPressure(NamedTuple):
    digits: str
    pascals_each: float
    phrase: str
    """The number and its unit, as written."""
    label: str
    """The words before it."""
    is_ambiguous: bool

    def in_si(self, notation: Notation) -> float:
        if self.is_ambiguous:
            raise InputError(
                f'"{(self.label + self.phrase).strip()}" may be read as more than one pressure; '
                'give one, as in "Test pressure: 200 Pa"'
            )
        return notation.read(self.digits) * self.pascals_each


def pressures_in(text: str) -> Iterator[StatedPressure]:
    """Each number that has a unit of pressure after it, or else in the label before it."""
    text = _without_tolerances(text[:_LONGEST_NOTE])
    start, label_start, last_label = 0, 0, ""
    while found := _AMOUNT.search(text, start):
        label, start = text[label_start : found.start()], found.end()
        first, _, rest = found[0].partition(" ")
        if rest and rest[0] != "0" and _ends_in_name(label):  # Run 2 200 Pa
            start = found.start() + len(first)
            continue
        after = _unit_at_start(text[start:])
        unit = find_unit(after.strip("-")) if after else unit_within(label.strip(" ,:="))[0]
        if not unit and _opens_range(text[found.start() :], label):
            continue
        start = label_start = start + len(after)
        if not (unit and unit.dimension == "pressure" and (after or words.PRESSURE.search(label))):
            last_label = ""
            continue
        is_unclear = _is_unclear(found[0], label) or (
            not after and _opens_range(text[found.start() :], label)
        )
        last_label = label = last_label if _shares(label, last_label) else label
        digits, parts = _digits_and_parts(found)
        yield StatedPressure(digits, unit.in_si / parts, found[0] + after, label, is_unclear)


def _shares(label: str, last_label: str) -> bool:
    """One label serves both of "5 psi (34 kPa)", and of "Tested at 100 Pa and 200 Pa"."""
    is_listed = re.fullmatch(r"\W*(to|and|or)?\W*", label) and _claim(last_label) == Claim.PLAIN
    return bool(is_listed or label.strip() in ("(", "[", "="))


def _digits_and_parts(amount: re.Match[str]) -> tuple[str, int]:
    """1 1/2 is 3 in 2 parts."""
    if not amount["bottom"]:
        return re.sub("[ '’]", "", amount[0]), 1
    parts = int(amount["bottom"])
    return str(int(amount["whole"] or 0) * parts + int(amount["top"])), parts


def _unit_at_start(text: str) -> str:
    starts = [text[: end.start()] for end in _WORD_END.finditer(text[:_LONGEST_UNIT])]
    return next((start for start in reversed(starts) if find_unit(start.strip("-"))), "")


def _without_tolerances(text: str) -> str:
    """Each of "125 ± 2 Pa", "(125 ± 2) Pa" and "125 Pa ± 2 Pa" becomes "125 Pa"."""
    while found := _TOLERANCE.search(text):
        before, rest = text[: found.start()], text[found.end() :]
        if rest.startswith(")") and re.search(r"\([\d., ]*$", before):
            before, rest = "".join(before.rpartition("(")[::2]), rest[1:]
        if not before.rstrip()[-1:].isdigit():
            rest = rest.removeprefix(_unit_at_start(rest))
        text = before + rest
    return text


def _last_word(label: str) -> str:
    return "".join(label.replace(",", " ").rstrip(" :.").split()[-1:])


def _ends_in_name(label: str) -> bool:
    """Like "Run" or "Style F-", whose own number comes next."""
    word = _last_word(label)
    is_name = any(names.search(word) for names in (words.SPECIMEN, words.CLOTH, words.SERIAL))
    return bool(is_name or re.search(r"\w-$", label)) and not words.PRESSURE.search(label)


def _opens_range(text: str, label: str) -> bool:
    """Like "98-102" after "Test pressure", but not "9237 - 200" after "ISO"."""
    is_value = (
        not label.strip() or words.PRESSURE.search(label) or words.AT.search(_last_word(label))
    )
    starts = [found.start() for found in _AMOUNT.finditer(text[:_LONGEST_UNIT])]
    return bool(is_value and len(starts) > 1 and _RANGE.match(text[: starts[1]]))


def _is_unclear(amount: str, label: str) -> bool:
    """Is it the end of a range, or might its first digits belong to a name, as in "Nylon 6 125"?"""
    if _RANGE.search(label):
        return True
    if re.fullmatch(r"\d+,[1-9]\d\d", amount):
        return _ends_in_name(label)
    word = _last_word(label)
    is_lead = words.PRESSURE.search(word) or words.DROP.search(word) or words.AT.search(word)
    return bool(re.match(r"\d+ [1-9]", amount) and label.rstrip()[-1:].isalpha() and not is_lead)


def without_pressure(text: str) -> str:
    for stated in pressures_in(text):
        phrase = rf"({words.AT.pattern})?\s*{re.escape(stated.phrase)}"
        text = re.sub(phrase, " ", _without_tolerances(text[:_LONGEST_NOTE]), flags=re.IGNORECASE)
    return " ".join(re.sub(r"\([\s,;]*\)|\[\s*\]", " ", text).split())


def _claim(label: str) -> Claim | None:
    """None for a pressure that is never the test's."""
    never = (words.SURROUNDINGS, words.INSTRUMENT, words.EXTREME, words.TALLY, words.LIMIT)
    if any(other.search(label) for other in never):
        return None
    if words.names_other_pressure(label):
        return Claim.OTHER
    is_named, word = words.PRESSURE.search(label), _last_word(label)
    is_bare = is_named and re.fullmatch(
        r"\W*(pressure|pression|druck|p)\W*", unit_within(label.strip(" ,:="))[1], re.IGNORECASE
    )
    is_tested = words.TESTED.search(label) and (is_named or words.AT.search(word))
    return Claim.PLAIN if is_bare or is_tested or words.DROP.search(label) else Claim.UNSAID


def gives_pressure(row: Row) -> bool:
    """Is it a note that may give the test's pressure?"""
    return any(_claim(stated.label) for stated in pressures_in(row.text))


def is_lone_pressure(row: Row) -> bool:
    """A subheading like "100 Pa", in one cell or two."""
    first, *rest = filter(None, row.cells)
    if not isinstance(first, Number) or len(rest) > 1 or Number in map(type, rest):
        return False
    number = parse_number(row.text) if rest else first
    return bool(number and number.unit and number.unit.dimension == "pressure")


def pressure_in_notes(
    notes: Sequence[Row], delimiter: str, notation: Notation
) -> NotedPressure | None:
    """The test's pressure drop, from the notes that claim it most plainly."""
    claims: dict[Claim, list[tuple[int, StatedPressure]]] = defaultdict(list)
    for line, text in _sentences(notes, delimiter):
        for stated in pressures_in(text):
            if (claim := _claim(stated.label)) is not None:
                claims[claim].append((line, stated))
    for claim in sorted(claims, reverse=True):
        every = (NotedPressure(_in_si(*one, notation), one[0], claim) for one in claims[claim])
        if found := [noted for noted in every if noted.pascals < ROOM_PRESSURE]:
            require_one_pressure(found)
            return found[0]
    return None


def _in_si(line: int, stated: StatedPressure, notation: Notation) -> float:
    try:
        return stated.in_si(notation)
    except InputError as error:
        raise InputError(f"row {line}: {error}") from None


def require_one_pressure(found: Sequence[NotedPressure]) -> None:
    low, high = min(found), max(found)
    if high.pascals > 1.03 * low.pascals:  # 125 Pa (0.5 inH2O) is one pressure
        raise InputError(
            f"row {low.line} gives a pressure of {low.pascals:g} Pa and row {high.line} one of "
            f"{high.pascals:g} Pa; give the test's pressure drop in a column"
        )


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
