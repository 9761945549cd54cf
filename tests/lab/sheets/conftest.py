"""Writes a small table, typed with | between its cells, as each kind of file."""

import csv
import re
import zipfile
from xml.sax.saxutils import escape

import openpyxl
import pytest
import xlwt

from ripstop.lab import read_measurements


def cells_of(text):
    def value(cell):
        return float(cell) if re.fullmatch(r"\d+(\.\d+)?", cell) else cell

    return [[value(cell) for cell in line.split("|")] for line in text.split("\n")]


def write_csv(path, text, delimiter=","):
    rows = [line.split("|") for line in text.split("\n")]
    width = max(map(len, rows))
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=delimiter).writerows(r + [""] * (width - len(r)) for r in rows)


def write_semicolons(path, text):
    write_csv(path, re.sub(r"(?<=\d)\.(?=\d)", ",", text), ";")


def write_xlsx(path, text):
    book = openpyxl.Workbook()
    for row in cells_of(text):
        book.active.append([None if cell == "" else cell for cell in row])
    book.save(path)


def write_xls(path, text):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for line, row in enumerate(cells_of(text)):
        for place, cell in enumerate(row):
            sheet.write(line, place, cell)
    book.save(path)


def ods_rows(text):
    def cell(value):
        if isinstance(value, float):
            return f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        return f"<table:table-cell><text:p>{escape(value)}</text:p></table:table-cell>"

    rows = ("".join(map(cell, row)) for row in cells_of(text))
    return "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)


def write_ods(path, text, more_rows="", edit=lambda xml: xml):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "style", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            edit(
                f"<office:document-content {spaces}><office:body><office:spreadsheet>"
                f'<table:table table:name="Sheet">{ods_rows(text)}{more_rows}</table:table>'
                "</office:spreadsheet></office:body></office:document-content>"
            ),
        )


WRITERS = {
    "csv": write_csv,
    "txt": write_semicolons,
    "xlsx": write_xlsx,
    "xls": write_xls,
    "ods": write_ods,
}


@pytest.fixture
def read_as(tmp_path):
    def read(suffix, text, pick="", **options):
        path = tmp_path / f"sheet.{suffix}"
        WRITERS[suffix](path, text, **options)
        return read_measurements(f"{path}{pick}")

    return read


@pytest.fixture
def read(read_as):
    """Reads the table from every kind of file, which must all agree."""

    def read_all(text, pick=""):
        first, *others = (read_as(suffix, text, pick) for suffix in WRITERS)
        for other in others:
            assert other.rows == first.rows, other.name
            for name in ("pressure_drop", "velocity", "uncertainty"):
                expected = pytest.approx(getattr(first, name), rel=1e-12, nan_ok=True)
                assert getattr(other, name) == expected, other.name
        return first

    return read_all


@pytest.fixture
def read_typed(tmp_path):
    def read(text, encoding="utf-8", pick=""):
        (tmp_path / "typed.csv").write_bytes(text.encode(encoding))
        return read_measurements(f"{tmp_path / 'typed.csv'}{pick}")

    return read
