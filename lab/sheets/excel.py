"""The worksheets of an Excel workbook: xlsx, or the xls of Excel 97-2003.

openpyxl gives a formula or its value but not both, and steps through every empty row. calamine
gives no formats, reads errors as blanks, and aborts the process on a far-off cell.
"""

import io
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from .cells import (
    MAX_COLUMNS,
    UNSTORED_FORMULA,
    Cell,
    Page,
    Row,
    filled_rows,
    formatted_cell,
    typed_cell,
)
from .numbers import Number


def read_xlsx(archive: ZipFile) -> list[Page]:
    return _Workbook(archive).pages()


class _Workbook:
    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        [book] = (part for kind, part in self._links("").values() if kind == "officeDocument")
        self._root = fromstring(archive.read(book))
        self._namespace = self._root.tag.removesuffix("workbook")
        self._value_tag = self._namespace + "v"
        self._parts = self._links(book)
        by_kind = dict(self._parts.values())
        self._strings = self._shared_strings(by_kind.get("sharedStrings"))
        self._formats = self._number_formats(by_kind.get("styles"))
        # Programs that compute nothing store 0 for each formula, and ask for this
        calculation = self._root.find("{*}calcPr")
        recalculate = calculation is not None and calculation.get("fullCalcOnLoad") in ("1", "true")
        self._unstored = (None, "", "0") if recalculate else (None, "")

    def pages(self) -> list[Page]:
        pages = []
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            [link] = (value for key, value in sheet.items() if key.endswith("}id"))
            kind, part = self._parts.get(link, ("", ""))
            if kind == "worksheet":
                pages.append(Page(sheet.attrib["name"], filled_rows(self._rows(part))))
        return pages

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        links = fromstring(self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels")))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in links
        }

    def _elements(self, part: str, name: str) -> Iterator[Element]:
        tag = self._namespace + name
        with self._archive.open(part) as file:
            for _, element in iterparse(file):
                if element.tag == tag:
                    yield element
                    element.clear()

    def _shared_strings(self, part: str | None) -> list[Cell]:
        if part not in self._archive.namelist():
            return []
        return [self._text(item) for item in self._elements(part, "si")]

    def _number_formats(self, part: str | None) -> dict[str, str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        if part not in self._archive.namelist():
            return {}
        styles = fromstring(self._archive.read(part))
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[custom.attrib["numFmtId"]] = custom.attrib["formatCode"]
        used = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index): codes.get(number, "") for index, number in enumerate(used)}

    def _rows(self, part: str) -> Iterator[Row]:
        from openpyxl.utils import column_index_from_string

        line, cell_tag = 0, self._namespace + "c"
        for row in self._elements(part, "row"):
            line = int(row.get("r", line + 1))
            cells: list[Cell] = []
            column = 0
            for element in row.findall(cell_tag):
                letters = element.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) if letters else column + 1
                if column == len(cells) + 1 <= MAX_COLUMNS:
                    cells.append(self._cell(element))
                elif column <= MAX_COLUMNS and len(element):
                    cells += [""] * (column - len(cells))
                    cells[column - 1] = self._cell(element)
            yield Row(line, cells)

    def _cell(self, element: Element) -> Cell:
        kind, value = element.get("t", "n"), element.findtext(self._value_tag)
        if kind == "inlineStr" and len(element):
            return self._text(element[-1])
        is_stored = value not in self._unstored or (kind != "n" and value is not None)
        if not is_stored and element.find(self._namespace + "f") is not None:
            return UNSTORED_FORMULA
        if not value:
            return ""
        if kind == "n":
            number_format = self._formats.get(element.get("s", "0"), "General")
            if number_format == "General":
                return Number(value.removesuffix(".0"), float(value))
            return formatted_cell(float(value), number_format)
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        return self._strings[int(value)] if kind == "s" else typed_cell(value)

    def _text(self, item: Element) -> Cell:
        """Plain, or in runs of several fonts."""
        runs = [item, *item.findall(self._namespace + "r")]
        text = "".join(run.findtext(self._namespace + "t", "") for run in runs)
        return typed_cell(text.replace("_x000D_", " "))


def read_xls(path: Path) -> list[Page]:
    import xlrd

    book = xlrd.open_workbook(path, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def shown(cell: Any) -> Cell:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            number_format = book.format_map[book.xf_list[cell.xf_index].format_key]
            return formatted_cell(cell.value, number_format.format_str or "")
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if cell.value else "FALSE"
        return typed_cell(cell.value)

    def page(sheet: Any) -> Page:
        cells = (list(map(shown, row[:MAX_COLUMNS])) for row in sheet.get_rows())
        return Page(sheet.name, filled_rows(Row(*row) for row in enumerate(cells, start=1)))

    return [page(sheet) for sheet in book.sheets()]
