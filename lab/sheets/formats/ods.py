"""The sheets of an OpenDocument workbook, streamed from their XML."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from ..cells import (
    MAX_COLUMNS,
    UNSTORED_FORMULA,
    Cell,
    Concealed,
    Page,
    Row,
    filled_rows,
    typed_cell,
)
from ..numbers import Number
from ..units import find_unit
from .xml_stream import Found, elements

CONTENT = "content.xml"

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "style", "table", "text")
)
_SHEET, _ROW, _COLUMN = (_TABLE + name for name in ("table", "table-row", "table-column"))
_KIND, _VALUE, _PARAGRAPH = _OFFICE + "value-type", _OFFICE + "value", _TEXT + "p"
_ROWS, _COLUMNS = (f"{_TABLE}number-{name}-repeated" for name in ("rows", "columns"))
_VISIBILITY, _STYLE_NAME = _TABLE + "visibility", _TABLE + "style-name"
_SPACES = {_TEXT + name for name in ("s", "tab", "line-break")}


def read_pages(archive: ZipFile) -> list[Page]:
    pages = []
    concealing: set[str | None] = set()
    with archive.open(CONTENT) as file:
        for sheet, found in groupby(elements(file, {_ROW, _COLUMN, _STYLE + "style"}), _sheet):
            parts = (element for element, _ in found)
            if sheet is None:
                concealing |= {style.get(_STYLE + "name") for style in parts if _conceals(style)}
                continue
            concealed = Concealed(is_hidden=sheet.get(_STYLE_NAME, "") in concealing)
            rows = filled_rows(_rows(parts, concealing, concealed))
            pages.append(Page(sheet.get(_TABLE + "name", ""), rows, concealed=concealed))
    return pages


def _sheet(found: Found) -> Element | None:
    for outer in reversed(found[1]):
        if outer.tag == _SHEET:
            return outer
    return None


def _conceals(style: Element) -> bool:
    """Does it hide a sheet, or strike a cell's text out?"""
    return any(
        part.get(_TABLE + "display") == "false"
        or part.get(_STYLE + "text-line-through-style", "none") != "none"
        for part in style
    )


def _rows(
    parts: Iterable[Element], striking: set[str | None], concealed: Concealed
) -> Iterator[Row]:
    line, place = 1, 0
    for element in parts:
        is_hidden = element.get(_VISIBILITY, "visible") != "visible"
        if element.tag == _COLUMN:
            end = _end(element, place)
            concealed.hidden_columns.update(range(place, end) if is_hidden else ())
            place = end
            continue
        (cells, struck), repeats = _cells(element, striking), int(element.get(_ROWS, 1))
        for repeat in range(line, line + repeats) if cells else ():
            if is_hidden:
                concealed.hidden_rows.add(repeat)
            if struck:
                concealed.struck_cells[repeat] = struck
            yield Row(repeat, cells)
        line += repeats


def _end(element: Element, place: int) -> int:
    repeats = element.get(_COLUMNS)
    end = place + int(repeats) if repeats else place + 1
    return end if end < MAX_COLUMNS else MAX_COLUMNS


def _cells(row: Element, striking: set[str | None]) -> tuple[list[Cell], list[int]]:
    """And the places of those that are struck out."""
    cells: list[Cell] = []
    struck: list[int] = []
    place = 0
    for element in row:
        end = _end(element, place)
        if cell := _cell(element):
            if place > len(cells):
                cells += [""] * (place - len(cells))
            cells += [cell] * (end - place)
            if striking and element.get(_STYLE_NAME, "") in striking:
                struck += range(place, end)
        place = end
    return cells, struck


def _cell(element: Element) -> Cell:
    kind, value = element.get(_KIND), element.get(_VALUE)
    if kind == "float" and value and len(element) == 1 and _text(element[0]) == value:
        return Number(value, float(value))
    paragraphs = element.findall(_PARAGRAPH)
    text = " ".join(map(_text, paragraphs))
    shown = typed_cell(text)
    if kind == "percentage" and value:
        return Number(str(shown), 100 * float(value), find_unit("%"))
    if kind == "float" and value and not text.startswith(("#", "Err:")):
        unit = shown.unit if isinstance(shown, Number) else None
        return Number(f"{float(value):.12g}", float(value), unit)
    if kind in ("date", "time"):
        return f"the date {shown}"
    if not paragraphs and kind != "string" and element.get(_TABLE + "formula"):
        return UNSTORED_FORMULA
    return shown


def _text(element: Element) -> str:
    text = " " if element.tag in _SPACES else element.text or ""
    for child in element:
        text += _text(child) + (child.tail or "")
    return text
