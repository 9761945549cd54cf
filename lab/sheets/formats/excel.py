"""The worksheets of an Excel workbook: xlsx, or the xls of Excel 97-2003.

openpyxl gives a formula or its value but not both, and steps through every empty row. calamine
gives no formats, reads errors as blanks, and aborts the process on a far-off cell.
"""

import io
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring
from zipfile import ZipFile

from ..cells import (
    MAX_COLUMNS,
    UNSTORED_FORMULA,
    Cell,
    Concealed,
    Page,
    Row,
    filled_rows,
    formatted_cell,
    typed_cell,
)
from ..numbers import Number
from .xml_stream import elements

_TRUE = ("1", "true")
_BLANK = Element("c")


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
        styles = by_kind.get("styles", "")
        has_styles = styles in archive.namelist()
        self._styles = fromstring(archive.read(styles)) if has_styles else Element("none")
        self._formats, self._striking = self._number_formats(), self._striking_styles()
        # Programs that compute nothing store 0 for each formula, and ask for this
        calculation = self._root.find("{*}calcPr")
        recalculate = calculation is not None and calculation.get("fullCalcOnLoad") in _TRUE
        self._unstored = (None, "", "0") if recalculate else (None, "")

    def pages(self) -> list[Page]:
        pages = []
        for sheet in self._root.iterfind("{*}sheets/{*}sheet"):
            [link] = (value for key, value in sheet.items() if key.endswith("}id"))
            kind, part = self._parts.get(link, ("", ""))
            if kind == "worksheet":
                concealed = Concealed(is_hidden=sheet.get("state", "visible") != "visible")
                rows = filled_rows(self._rows(part, concealed))
                pages.append(Page(sheet.attrib["name"], rows, concealed=concealed))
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

    def _elements(self, part: str, *names: str) -> Iterator[Element]:
        with self._archive.open(part) as file:
            for element, _ in elements(file, {self._namespace + name for name in names}):
                yield element

    def _shared_strings(self, part: str | None) -> list[Cell]:
        if part not in self._archive.namelist():
            return []
        return [self._text(item) for item in self._elements(part, "si")]

    def _number_formats(self) -> dict[str, str]:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        styles = self._styles
        codes = {str(number): code for number, code in BUILTIN_FORMATS.items()}
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[custom.attrib["numFmtId"]] = custom.attrib["formatCode"]
        used = (style.get("numFmtId", "0") for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(index): codes.get(number, "") for index, number in enumerate(used)}

    def _striking_styles(self) -> set[str]:
        fonts = enumerate(self._styles.iterfind("{*}fonts/{*}font"))
        strikes = ((n, font.find("{*}strike")) for n, font in fonts)
        struck = {str(n) for n, s in strikes if s is not None and s.get("val", "1") in _TRUE}
        styles = enumerate(self._styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(n) for n, style in styles if style.get("fontId") in struck}

    def _rows(self, part: str, concealed: Concealed) -> Iterator[Row]:
        line, cell_tag, column_tag = 0, self._namespace + "c", self._namespace + "col"
        for row in self._elements(part, "row", "col"):
            if row.tag == column_tag:
                if _is_hidden(row, "width"):
                    first, last = (min(int(row.attrib[n]), MAX_COLUMNS + 1) for n in ("min", "max"))
                    concealed.hidden_columns.update(range(first - 1, last))
                continue
            line = int(row.get("r", line + 1))
            if _is_hidden(row, "ht"):
                concealed.hidden_rows.add(line)
            found = _in_place(row.findall(cell_tag))
            if self._striking:
                struck = [n for n, cell in enumerate(found) if cell.get("s") in self._striking]
                concealed.struck_cells |= {line: struck} if struck else {}
            yield Row(line, list(map(self._cell, found)))

    def _cell(self, element: Element) -> Cell:
        kind, value = element.get("t", "n"), element.findtext(self._value_tag)
        if value in self._unstored:
            if kind == "inlineStr" and len(element):
                return self._text(element[-1])
            is_stored = kind != "n" and value is not None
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
        text = item.findtext(self._namespace + "t", "")
        for run in item.findall(self._namespace + "r"):
            is_raised = run.find("{*}rPr/{*}vertAlign[@val='superscript']") is not None
            text += "^" if is_raised and text[-1:].isdigit() else ""  # or 10³ would become 103
            text += run.findtext(self._namespace + "t", "")
        return typed_cell(text.replace("_x000D_", " "))


def _in_place(cells: list[Element]) -> list[Element]:
    """With blanks for the cells that the file leaves out."""
    if 0 < len(cells) <= MAX_COLUMNS and _column(cells[-1]) == len(cells):
        return cells
    placed: list[Element] = []
    column = 0
    for cell in cells:
        column = _column(cell) or column + 1
        if column == len(placed) + 1 <= MAX_COLUMNS or (column <= MAX_COLUMNS and len(cell)):
            placed += [_BLANK] * (column - len(placed))
            placed[column - 1] = cell
    return placed


def _column(cell: Element) -> int:
    """Counted from 1, or 0 if the cell does not say."""
    column = 0
    for letter in cell.get("r", "").rstrip("0123456789"):
        column = 26 * column + int(letter, 36) - 9
    return column


def _is_hidden(row_or_column: Element, size: str) -> bool:
    return row_or_column.get("hidden") in _TRUE or row_or_column.get(size) == "0"


def read_xls(path: Path) -> list[Page]:
    import xlrd

    book = xlrd.open_workbook(path, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    striking = {xf.xf_index for xf in book.xf_list if book.font_list[xf.font_index].struck_out}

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
        rows = filled_rows(Row(*row) for row in enumerate(cells, start=1))
        concealed = Concealed(
            is_hidden=bool(sheet.visibility),
            hidden_rows={n + 1 for n, row in sheet.rowinfo_map.items() if row.hidden},
            hidden_columns={n for n, column in sheet.colinfo_map.items() if column.hidden},
        )
        for line in [row.line for row in rows] if striking else ():
            styles = enumerate(cell.xf_index for cell in sheet.row(line - 1))
            concealed.struck_cells[line] = [place for place, style in styles if style in striking]
        return Page(sheet.name, rows, concealed=concealed)

    return [page(sheet) for sheet in book.sheets()]
