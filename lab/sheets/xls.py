"""The worksheets of an Excel 97-2003 workbook."""

import io
from pathlib import Path
from typing import Any

from .cells import MAX_COLUMNS, Cell, Page, Row, filled_rows, formatted_cell, typed_cell


def read_pages(path: Path) -> list[Page]:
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
