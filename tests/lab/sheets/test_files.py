"""What each kind of file does to numbers. The numbers are made up."""

import datetime
import zipfile

import openpyxl
import pytest
import xlwt

from ripstop.cases import InputError
from ripstop.lab import read_measurements

HEAD = ["Pressure (Pa)", "Velocity (mm/s)", "CV (%)"]
TABLE = "Pressure (Pa)|Velocity (mm/s)|CV (%)\n100|450"


@pytest.fixture
def workbook(tmp_path):
    def read(*rows, change=lambda sheet: None, edit=lambda xml: xml):
        book = openpyxl.Workbook()
        for row in (HEAD, *rows):
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "plain.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
            zipfile.ZipFile(tmp_path / "book.xlsx", "w") as edited,
        ):
            for name in plain.namelist():
                edited.writestr(name, edit(plain.read(name).decode()))
        return read_measurements(tmp_path / "book.xlsx")

    return read


@pytest.mark.parametrize(
    ("value", "code"), [(0.02, "0%"), (0.02, "0.0 %"), (2, '0.0"%"'), (2, r"0\%"), (2, "0.0_%")]
)
def test_two_per_cent(workbook, tmp_path, value, code):
    def change(sheet):
        sheet["C2"].number_format = code

    assert workbook([100, 450, value], change=change).uncertainty == pytest.approx([0.009])
    old = xlwt.Workbook()
    sheet = old.add_sheet("Sheet")
    for place, (heading, cell) in enumerate(zip(HEAD, [100, 450, value], strict=True)):
        sheet.write(0, place, heading)
        sheet.write(1, place, cell, xlwt.easyxf(num_format_str=code if place == 2 else "0"))
    old.save(tmp_path / "book.xls")
    assert read_measurements(tmp_path / "book.xls").uncertainty == pytest.approx([0.009])


def ods_row(*cells, repeats=1):
    inner = "".join(f"<table:table-cell {cell}/>" for cell in cells)
    return f'<table:table-row table:number-rows-repeated="{repeats}">{inner}</table:table-row>'


def test_ods_repeats_percentages_and_formulas(read_as):
    twice = 'office:value-type="float" office:value="200" table:number-columns-repeated="2"'
    share = 'office:value-type="percentage" office:value="0.02"'
    blank = ods_row('table:number-columns-repeated="16384"', repeats=1_000_000)
    found = read_as("ods", TABLE, more_rows=blank + ods_row(twice, share, repeats=2))
    assert found.rows == (2, 1_000_003, 1_000_004)
    assert found.uncertainty[1:] == pytest.approx([0.004, 0.004])
    with pytest.raises(InputError, match=r"row 3, .* formula with no stored value"):
        read_as("ods", TABLE, more_rows=ods_row(*['table:formula="of:=[.A2]*2"'] * 2))


@pytest.mark.parametrize("stored", ["", "0"])
def test_formulas_with_no_stored_value(workbook, stored):
    with pytest.raises(InputError, match=r"row 3, column 1 .* formula with no stored value"):
        workbook([100, 450], ["=A2*2", "=B2*2"], edit=storing(stored))
    assert workbook([100, 450], ["Mean", "=AVERAGE(B2)"], edit=storing(stored)).rows == (2,)


def storing(value):
    return lambda xml: xml.replace("<v />", f"<v>{value}</v>").replace("<v/>", f"<v>{value}</v>")


def test_a_formula_with_its_value(workbook):
    found = workbook([100, 450], [200, "=B2+350"], edit=storing("800"))
    assert found.velocity == pytest.approx([0.45, 0.8])


def test_a_number_that_became_a_date(workbook):
    with pytest.raises(InputError, match=r"row 3, column 2 .*date"):
        workbook([100, 450], [200, datetime.date(2024, 5, 1)])


@pytest.mark.parametrize("place", ["A1048576", "GR1048576", "XFD1048576"])
def test_a_far_off_cell(workbook, place):
    def change(sheet):
        sheet[place] = "end"

    assert workbook([100, 450], change=change).rows == (2,)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_that_is_parsed_in_many_pieces(read_as, suffix):
    rows = "".join(f"\nS{n}|{100 + n}|{450 + n}" for n in range(1500))
    found = read_as(suffix, f"No|dp (Pa)|u (mm/s){rows}")
    assert found.rows == tuple(range(2, 1502))
    assert found.velocity == pytest.approx([0.45 + n / 1000 for n in range(1500)])


def test_a_workbook_that_is_cut_short(read_as):
    with pytest.raises(InputError, match="not a readable"):
        read_as("ods", TABLE, edit=lambda xml: xml[: xml.index("</table:table>")])


def test_fields_padded_with_nuls(read_typed):
    found = read_typed("No,dp (Pa),u (mm/s)\0\0\r\nA\0\0\0,100,450\0\r\nB\0,200,800\r\n\0\0\0")
    assert found.velocity == pytest.approx([0.45, 0.8])


def test_units_that_change_down_their_column(read):
    found = read("dp|Unit|Velocity|Unit\n100|Pa|450|mm/s\n2|mbar|80|cm/s\n300|Pa|1100|mm/s")
    assert found.pressure_drop == pytest.approx([100, 200, 300])
    assert found.velocity == pytest.approx([0.45, 0.8, 1.1])


def test_a_long_log_with_a_footer(read_typed):
    rows = "".join(f"{n},{100 + n % 2 * 100},{450 + n % 2 * 350}\n" for n in range(4000))
    found = read_typed(f"No,dp (Pa),u (mm/s)\n{rows}Wastani,150,625\n")
    assert found.velocity == pytest.approx([0.45, 0.8] * 2000)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('dp (Pa),u (m/s)\n500,"1,440"\n1000,"2,215"', "row 2, column 2 .* 1,440 may have"),
        ("dp (Pa),u (mm/s),Remarks\n125,537\n500,1,440", "row 3, column 2 .* 1,440 may be one"),
        ("dp (Pa),u (mm/s),Huomio\n125,537,\n500,1,440", "row 3, column 2 .* 1,440 may be one"),
        ("dp (Pa),u (mm/s),\n125,537,\n500,1,440", "row 3"),
        ("dp (Pa),u (mm/s),Huomio\n125,537,ok\n1,000,900,ok", "row 3, column 1 .* 1,000 may be"),
        ("dp (Pa),u (m/s),Notes\n125,0,537\n500,1,44", "row 2, column 2 .* 0,537 may be one"),
        ("dp (Pa),u (mm/s),error (%)\n125,537\n500,1,440", "row 3, column 2"),
        ("dp (Pa),u (mm/s),T (°C)\n125,537,21\n500,1,440,21", "row 3 has more cells"),
        ("Pressure: 125 Pa\nNo u (mm/s)\n1 450", "spaces between numbers"),
        ("Sample,u at 125 Pa (m/s)\n1,0,537\n2,0,545", "row 2 has more cells"),
        ("Pressure: 125 Pa\nu, m/s\n0,537\n0,545", "column 1 .* no known unit"),
    ],
)
def test_commas_in_the_numbers_of_a_comma_file(read_typed, text, message):
    with pytest.raises(InputError, match=message):
        read_typed(text)


@pytest.mark.parametrize(
    "text",
    [
        'dp (Pa),u (m/s)\n125,"0,537"\n500,"1,440"',
        'dp (Pa),u (mm/s)\n125,537\n500,"1,440"',
        "dp (Pa),u (m/s)\n125,0.537\n500,1.440",
        "dp (Pa),u (mm/s),Mass (g)\n125,537,120\n500,1440",
        "dp (Pa),u (mm/s),Remarks\n125,537,2\n500,1440,torn, retested",
    ],
)
def test_commas_that_are_clear(read_typed, text):
    assert read_typed(text).velocity == pytest.approx([0.537, 1.44])


@pytest.mark.parametrize(
    ("start", "message"),
    [(b"\xd0\xcf\x11\xe0" + bytes(600), "xls"), (b"<html><table>", "web page")],
)
def test_foreign_files(tmp_path, start, message):
    (tmp_path / "sheet.xls").write_bytes(start)
    with pytest.raises(InputError, match=message):
        read_measurements(tmp_path / "sheet.xls")


@pytest.mark.parametrize("encoding", ["cp1252", "cp949", "utf-16"])
def test_a_superscript_in_any_encoding(read_typed, encoding):
    found = read_typed("Pressure:;200 Pa\nNo;u (l/m²/s)\n1;800", encoding)
    assert (*found.pressure_drop, *found.velocity) == pytest.approx([200, 0.8])


@pytest.mark.parametrize(
    ("encoding", "heading"),
    [
        ("cp1250", "Próbka;Spadek ciśnienia [Pa];Przepuszczalność [mm/s]"),
        ("cp1250", "Próbka;Różnica ciśnień [Pa];Przepuszczalność [mm/s]"),
        ("cp1251", "Образец;Перепад давления, Па;Воздухопроницаемость, дм3/(м2·с)"),
        ("cp1251", "Зразок;Тиск, Па;Швидкість, мм/с"),
        ("cp866", "Образец;Давление, Па;Скорость, мм/с"),
        ("cp932", "試料;圧力（Ｐａ）;通気度（mm/s）"),
        ("gbk", "试样;压差（Pa）;透气率（mm/s）"),
    ],
)
def test_code_pages(read_typed, encoding, heading):
    found = read_typed(f"{heading}\r\n1;100;452,1\r\n2;100;460,3\r\n", encoding)
    assert (*found.pressure_drop, *found.velocity) == pytest.approx([100, 100, 0.4521, 0.4603])
