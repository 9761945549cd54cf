"""Pages of cells, which every kind of file is turned into."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ...cases.errors import InputError
from .numbers import Number, parse_number
from .units import Unit, find_unit

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 200

Cell = str | Number
UNSTORED_FORMULA = "=…"

_NO_VALUE = {"", "-", "--", "–", "—", "n/a", "n.a.", "na", "#n/a", "nan", "null", "none"}
_PLAIN_NUMBER = re.compile(r"[0-9][0-9.,]*")
_FAULT = re.compile(r"#\S*[!?]|#{3,}|Err:\d+|=[^=\s].*")
_FORMAT_LITERAL = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[[^\]]*\]')


@dataclass(slots=True)
class Row:
    line: int
    """As the user sees it."""
    cells: list[Cell]

    def at(self, place: int) -> Cell:
        return self.cells[place] if place < len(self.cells) else ""

    @property
    def filled(self) -> list[int]:
        return [place for place, cell in enumerate(self.cells) if cell]

    @property
    def label(self) -> Cell:
        """The first cell that is not blank."""
        return next(filter(None, self.cells), "")

    @property
    def text(self) -> str:
        return " ".join(str(cell) for cell in self.cells if cell)


@dataclass
class Concealed:
    """What a worksheet holds but does not show, or shows as struck out."""

    is_hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_cells: dict[int, list[int]] = field(default_factory=dict)
    """Their places, by row."""


class Page(NamedTuple):
    name: str
    rows: list[Row]
    delimiter: str = ""
    concealed: Concealed | None = None


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.casefold() in _NO_VALUE


def is_fault(cell: Cell) -> bool:
    """A spreadsheet's error, or a formula that nothing has computed."""
    return isinstance(cell, str) and bool(_FAULT.fullmatch(cell))


def filled_rows(rows: Iterable[Row]) -> list[Row]:
    filled = list(islice((row for row in rows if any(row.cells)), MAX_ROWS + 1))
    if len(filled) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    return filled


@lru_cache(maxsize=16_384)
def typed_cell(text: str) -> Cell:
    if _PLAIN_NUMBER.fullmatch(text):
        return Number(text, text)
    if not text.isascii():
        text = re.sub("(?<=[0-9])(?=[⁺⁻⁰¹²³⁴-⁹])", "^", text)  # or 10³ would become 103
        text = re.sub("(?=[¼-¾⅐-⅞])", " ", text)  # or 2½ would become 21/2
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFKC", text))
    text = " ".join(text.replace("\u2212", "-").split())
    return parse_number(text) or text


def formatted_cell(value: float, number_format: str) -> Cell:
    """A worksheet's number as it is shown, but for rounding. A date is no number."""
    factor, unit, is_date = _meaning(number_format)
    value *= factor
    return f"the date {value:.12g}" if is_date else Number(f"{value:.12g}", value, unit)


@lru_cache(maxsize=256)
def _meaning(number_format: str) -> tuple[float, Unit | None, bool]:
    """0.0% shows 0.02 as 2.0%, but 0.0"%" only writes the sign after 2.0."""
    positive = number_format.partition(";")[0]
    codes = _FORMAT_LITERAL.sub("", positive)
    if "%" in codes:
        return 100, find_unit("%"), False
    literal = "".join(quoted + escaped for quoted, escaped in _FORMAT_LITERAL.findall(positive))
    # A comma at the end shows 1200 as 1.2
    unit, commas = find_unit(literal), re.search(r"[0#](,+)\s*$", codes)
    is_scaled = commas and (unit or not literal.strip())  # 1.2k still means 1200
    factor = 1e-3 ** len(commas[1]) if commas and is_scaled else 1
    return factor, unit, bool(re.search("[dmyh]|ss", codes, re.IGNORECASE))
