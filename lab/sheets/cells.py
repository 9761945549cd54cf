"""A CSV or xlsx file as pages of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ...cases.errors import InputError
from ...cases.text import read_text

MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 200_000_000
MAX_ROWS = 100_000
MAX_COLUMNS = 200

Cell = str | float
Row = tuple[int, list[Cell]]
"""A row's number as the user sees it, and its cells."""


class Percentage(float):
    """A worksheet's number that is shown with a per cent sign: 0.04 for 4 %."""


class Page(NamedTuple):
    rows: list[Row]
    decimal_mark: str | None = None
    """The usual one, if the file's form implies it."""


_DELIMITERS = ("\t", ";", ",", "|")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def read_sheets(path: Path) -> list[Iterable[Page]]:
    """For each sheet, the ways to read it, likeliest first. Blank rows are left out."""
    try:
        with path.open("rb") as file:
            signature = file.read(4)
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes")
    if signature == _OLD_EXCEL:
        raise InputError("is an xls or a password-protected workbook; save it as xlsx or CSV")
    if signature == b"PK\x03\x04":
        return [[page] for page in _worksheets(path)]
    return [_splittings(path)]


def _splittings(path: Path) -> Iterator[Page]:
    text = read_text(path, MAX_BYTES)
    for delimiter in _DELIMITERS:
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            rows = _tidy((reader.line_num, cells) for cells in reader)
        except csv.Error as error:
            raise InputError(f"line {reader.line_num}: {error}") from None
        yield Page(rows, "." if delimiter == "," else None)


def _worksheets(path: Path) -> list[Page]:
    import openpyxl

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            if (
                sum(entry.file_size for entry in zipfile.ZipFile(file).infolist())
                > MAX_UNPACKED_BYTES
            ):
                raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES:,} bytes")
            pages = []
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # some programs record them wrongly
                rows = ([_shown(cell) for cell in row[:MAX_COLUMNS]] for row in sheet.iter_rows())
                pages.append(Page(_tidy(enumerate(rows, start=1))))
            return pages
    except InputError:
        raise
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise InputError(f"is not a readable xlsx workbook ({error})") from None


def _shown(cell: Any) -> object:
    is_percentage = isinstance(cell.value, int | float) and "%" in (cell.number_format or "")
    return Percentage(cell.value) if is_percentage else cell.value


def _tidy(rows: Iterable[tuple[int, Iterable[object]]]) -> list[Row]:
    tidied = ((n, [_cell(value) for value in islice(row, MAX_COLUMNS)]) for n, row in rows)
    filled = list(
        islice(((n, row) for n, row in tidied if any(c != "" for c in row)), MAX_ROWS + 1)
    )
    if len(filled) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    return filled


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return value if isinstance(value, Percentage) else float(value)
    text = unicodedata.normalize("NFKC", "" if value is None else str(value))
    return " ".join(re.sub("[\u200b\ufeff]", "", text).replace("\u2212", "-").split())
