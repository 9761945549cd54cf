"""The sheets of an OpenDocument workbook, streamed from their XML."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from .cells import MAX_COLUMNS, UNSTORED_FORMULA, Cell, Page, Row, filled_rows, typed_cell
from .numbers import Number
from .units import find_unit

CONTENT = "content.xml"

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)


def read_pages(archive: ZipFile) -> list[Page]:
    with archive.open(CONTENT) as file:
        events = iterparse(file, events=("start", "end"))
        return [
            Page(element.get(_TABLE + "name", ""), filled_rows(_rows(events)))
            for _, element in events
            if element.tag == _TABLE + "table"
        ]


def _rows(events: Iterator[tuple[str, Element]]) -> Iterator[Row]:
    """Up to the end of the table that has just started."""
    line, row_tag, table_tag = 1, _TABLE + "table-row", _TABLE + "table"
    for event, element in events:
        if element.tag == table_tag:
            return
        if element.tag == row_tag and event == "end":
            cells, repeats = _cells(element), int(element.get(_TABLE + "number-rows-repeated", 1))
            if cells:
                yield from (Row(line + repeat, cells) for repeat in range(repeats))
            line += repeats
            element.clear()


def _cells(row: Element) -> list[Cell]:
    cells: list[Cell] = []
    place = 0
    for element in row:
        end = min(place + int(element.get(_TABLE + "number-columns-repeated", 1)), MAX_COLUMNS)
        if cell := _cell(element):
            cells += [""] * (place - len(cells))
            cells += [cell] * (end - place)
        place = end
    return cells


def _cell(element: Element) -> Cell:
    kind, value = element.get(_OFFICE + "value-type"), element.get(_OFFICE + "value")
    paragraphs = element.findall(_TEXT + "p")
    shown = typed_cell(" ".join(map(_text, paragraphs)))
    if kind == "percentage" and value:
        return Number(str(shown), 100 * float(value), find_unit("%"))
    if kind == "float" and value and not str(shown).startswith(("#", "Err:")):
        unit = shown.unit if isinstance(shown, Number) else None
        return Number(f"{float(value):.12g}", float(value), unit)
    if kind in ("date", "time"):
        return f"the date {shown}"
    if element.get(_TABLE + "formula") and not paragraphs and kind != "string":
        return UNSTORED_FORMULA
    return shown


def _text(element: Element) -> str:
    is_space = element.tag in (_TEXT + "s", _TEXT + "tab", _TEXT + "line-break")
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return " " if is_space else (element.text or "") + inner
