"""Multipliers, and readings that are hidden or marked as void. The numbers are made up."""

import openpyxl
import pytest
import xlwt
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from ripstop.cases import InputError
from ripstop.lab import read_measurements

ROWS = [["No", "dp (Pa)", "u (mm/s)"], [1, 100, 450], [2, 200, 800], [3, 300, 1100]]
VELOCITIES = [0.45, 0.8, 1.1]
MULTIPLIERS = [
    *("in thousands", "(thousands)", "in hundreds", "thousandths", "×1000", "x 1,000", "×10³"),
    *("10^3", "10³", "10⁻³", "(000s)", "'000", "in 1000s", "÷1000", "in Tsd.", "en milliers"),
    *("тыс.", "(千)", "times 100", "divided by 1000", "x0.001"),
]


@pytest.fixture
def warned(caplog):
    return lambda: sorted(
        {r.getMessage().partition(": ")[2] for r in caplog.records if r.levelname == "WARNING"}
    )


@pytest.mark.parametrize(
    "factor", [*MULTIPLIERS, "/1000", "1E3", "E-03", "thousand", "1000 x", "in 1000", "(k)"]
)
def test_a_multiplier_in_a_heading_is_refused(read_typed, factor):
    for text in (
        f"dp (Pa);Velocity {factor} (mm/s)\n100;0.45\n200;0.8",
        f"dp (Pa);Velocity {factor} (mm/s);Unit\n100;0.45;mm/s\n200;0.8;mm/s",
        f"Pressure {factor} (Pa);u (mm/s)\n0.1 Pa;450\n0.2 Pa;800",
    ):
        with pytest.raises(InputError, match=r"column . .* has a multiplier"):
            read_typed(text)


@pytest.mark.parametrize("factor", MULTIPLIERS)
@pytest.mark.parametrize(
    ("line", "text"),
    [
        (1, "All values {}\ndp (Pa);u (mm/s)\n100;450"),
        (1, "dp (Pa);u (mm/s);;Values {}\n100;450"),
        (4, "dp (Pa);u (mm/s)\n100;450\n\nNote: values {}"),
    ],
)
def test_a_multiplier_in_a_note_is_questioned(read_typed, warned, factor, line, text):
    assert read_typed(text.format(factor)).velocity == pytest.approx([0.45])
    [warning] = warned()
    assert warning.startswith(f"row {line}: says")
    assert "read as they stand" in warning


@pytest.mark.parametrize(("heading", "cell"), [("Huomio", "×1000"), ("Multiplier", "1000")])
def test_a_multiplier_in_a_column_is_questioned(read, warned, heading, cell):
    assert read(f"dp (Pa)|u (mm/s)|{heading}\n100|450|\n200|0.8|{cell}").rows == (2, 3)
    [warning] = warned()
    assert warning.startswith(f'row 3: column 3 ("{heading}") says "{cell}"')


@pytest.mark.parametrize(
    "text", ["dp (Pa)|Velocity|Unit\n100|0.45|1000 mm/s", "dp (Pa)|Velocity 1000 mm/s\n100|0.45"]
)
def test_a_multiplier_before_a_unit_is_refused(read, text):
    with pytest.raises(InputError, match="no known unit"):
        read(text)


def test_a_rejected_reading_is_no_statistic(read, warned):
    found = read("Sample|dp (Pa)|u (mm/s)\nA|125|530\nB|125|550\nrejected|125|540")
    assert found.rows == (2, 3, 4)
    assert any('says "rejected"' in warning for warning in warned())


def test_a_multiplier_under_a_heading_is_refused(read):
    with pytest.raises(InputError, match="multiplier"):
        read("dp (Pa)|u (mm/s)\n|in thousands\n100|0.45\n200|0.8")


@pytest.mark.parametrize(
    "text",
    [
        *("Specimens 10 x 10 cm", "Size 100 mm x 100 mm", "Yarns 120 x 100", "Cordura 1000 D"),
        *(
            "Order 4 000",
            "Lot 10-000",
            "Mean of ten readings",
            "Viscosity 1.8 × 10⁻⁵",
            "Lot X100A7",
        ),
        *("No leaks seen", "Rejected: 0", "Pass/Fail", "Void fraction 0.3", "Valid: yes"),
        *("Leak test: passed", "Valid no. of readings 3", "Excluding the selvedge"),
    ],
)
def test_notes_that_mark_nothing(read_typed, warned, text):
    assert read_typed(f"{text}\ndp (Pa);u (mm/s)\n100;450").velocity == pytest.approx([0.45])
    assert not warned()


@pytest.mark.parametrize(
    "heading",
    [
        "Cordura 1000 (mm/s)",
        "Specimen 10 (mm/s)",
        "u (l/100 cm²/s)",
        "Style E-1 (mm/s)",
        "Velocity, 100 cm² head (mm/s)",
    ],
)
def test_headings_that_multiply_nothing(read_typed, warned, heading):
    assert read_typed(f"dp (Pa);{heading};Cycles (thousands)\n100;4;5").rows == (2,)
    assert not warned()


def test_a_footnote_is_no_digit(read):
    with pytest.raises(InputError, match=r"row 3, .* not a number"):
        read("dp (Pa)|u (mm/s)\n100|450\n200|800¹")


@pytest.mark.parametrize(
    ("heading", "good", "bad"),
    [
        *(("Valid", "yes", "no"), ("Valid?", "1", "0"), ("Test OK", "TRUE", "FALSE")),
        *(("Gültig", "ja", "nein"), ("Use", "x", ""), ("Valid", "✓", "x"), ("Valid", "", "N")),
        *(
            ("Rejected", "no", "yes"),
            ("Outlier", "", "x"),
            ("Exclude", "0", "1"),
            ("Flag", "", "*"),
        ),
        *(("Status", "OK", "E17"), ("Result", "pass", "FAIL"), ("Remark", "", "Valid: no")),
        *(("Remark", "no leak", "rejected"), ("Huomio", "", "INVALID"), ("", "", "do not use")),
        *(("Bemerkung", "", "Ausreißer"), ("Notes", "not rejected", "clamp leaked")),
    ],
)
def test_a_row_marked_as_void_is_used_and_named(read, warned, heading, good, bad):
    found = read(f"dp (Pa)|u (mm/s)|{heading}\n100|450|{good}\n200|800|{bad}\n300|1100|{good}")
    assert found.velocity == pytest.approx(VELOCITIES)
    [warning] = warned()
    assert warning.startswith("row 3: used as data, though column 3")


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        *(("Valid", "yes", "Yes"), ("Rejected", "no", ""), ("Nozzle used", "1", "2")),
        *(("Status", "0", "0"), ("Coated", "yes", "no"), ("Leak test", "pass", "OK")),
    ],
)
def test_columns_that_mark_nothing(read, warned, heading, first, second):
    assert read(f"dp (Pa)|u (mm/s)|{heading}\n100|450|{first}\n200|800|{second}").rows == (2, 3)
    assert not warned()


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("dp (Pa)|u (mm/s)\n100|450\n200|800\n\nThe second reading is invalid", "row 5: says"),
        ("Valid:|no\ndp (Pa)|u (mm/s)\n100|450\n200|800", "row 1: says"),
        ("Sample|dp (Pa)|u (mm/s)\nleft|100|450\nright (void)|200|800", "row 3: used"),
        ("dp (Pa)|Run 1 (mm/s)|Rejected run 2 (mm/s)\n100|450|800", "column 3"),
    ],
)
def test_other_marks(read, warned, text, start):
    assert read(text, "#all").velocity == pytest.approx([0.45, 0.8])
    assert any(warning.startswith(start) for warning in warned())


CONCEALED = {
    "row": "row 3: used, though hidden",
    "column": 'column 3 ("u (mm/s)") was used, though it is hidden',
    "sheet": 'worksheet "Sheet" was used, though it is hidden',
    "strike": "row 3: used, though struck out",
    "unused column": None,
}


def concealing_xlsx(path, what):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in ROWS:
        sheet.append(row)
    sheet.row_dimensions[3].hidden = what == "row"
    sheet.column_dimensions["A"].hidden = what == "unused column"
    sheet.column_dimensions["C"].hidden = what == "column"
    sheet["C3"].font = Font(strike=what == "strike")
    sheet.sheet_state = "hidden" if what == "sheet" else "visible"
    book.active = book.create_sheet("Empty")
    book.save(path)


def concealing_xls(path, what):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet")
    for line, row in enumerate(ROWS):
        for place, cell in enumerate(row):
            style = "font: struck_out on" if what == "strike" and cell == 800 else ""
            sheet.write(line, place, cell, xlwt.easyxf(style))
    sheet.row(2).hidden = what == "row"
    sheet.col(0).hidden, sheet.col(2).hidden = what == "unused column", what == "column"
    sheet.visibility = int(what == "sheet")
    book.save(path)


@pytest.mark.parametrize("what", CONCEALED)
@pytest.mark.parametrize("write", [concealing_xlsx, concealing_xls])
def test_what_excel_conceals_is_used_and_named(tmp_path, warned, write, what):
    write(tmp_path / "book", what)
    assert read_measurements(tmp_path / "book").velocity == pytest.approx(VELOCITIES)
    assert [w.startswith(CONCEALED[what]) for w in warned()] == [True] * bool(CONCEALED[what])


@pytest.mark.parametrize("what", CONCEALED)
def test_what_an_ods_file_conceals_is_used_and_named(read_as, warned, what):
    def edit(xml):
        sheet, column = '<table:table table:name="Sheet"', "<table:table-column table:"
        hidden = f'{column}visibility="collapse"/>'
        styles = (
            '<office:automatic-styles><style:style style:name="ta2"><style:table-properties '
            'table:display="false"/></style:style><style:style style:name="ce1"><style:text-'
            'properties style:text-line-through-style="solid"/></style:style>'
            "</office:automatic-styles><office:body>"
        )
        second = '><table:table-cell office:value-type="float" office:value="2.0"'
        old, new = {
            "row": (second, f' table:visibility="filter"{second}'),
            "column": (f"{sheet}>", f'{sheet}>{column}number-columns-repeated="2"/>{hidden}'),
            "unused column": (f"{sheet}>", f"{sheet}>{hidden}"),
            "sheet": (sheet, f'{sheet} table:style-name="ta2"'),
            "strike": ('"800.0"', '"800.0" table:style-name="ce1"'),
        }[what]
        assert old in xml
        return xml.replace(old, new).replace("<office:body>", styles)

    text = "\n".join("|".join(map(str, row)) for row in ROWS)
    assert read_as("ods", text, edit=edit).velocity == pytest.approx(VELOCITIES)
    assert [w.startswith(CONCEALED[what]) for w in warned()] == [True] * bool(CONCEALED[what])


def test_a_raised_exponent_and_a_format_that_scales(tmp_path):
    book = openpyxl.Workbook()
    for row in (["dp (kPa)", "u (mm/s)"], [1200, 450], [2, 800]):
        book.active.append(row)
    book.active["A2"].number_format = "0.0,"
    book.save(tmp_path / "book.xlsx")
    assert read_measurements(tmp_path / "book.xlsx").pressure_drop == pytest.approx([1200, 2000])
    raised = TextBlock(InlineFont(vertAlign="superscript"), "3")
    book.active["B1"] = CellRichText("Velocity 10", raised, " mm/s")
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="multiplier"):
        read_measurements(tmp_path / "book.xlsx")
