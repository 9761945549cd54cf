"""Several cloths in one file. The numbers are made up."""

import openpyxl
import pytest

from ripstop.cases import InputError
from ripstop.lab import read_measurements

HEAD = "Pressure (Pa)|Velocity (m/s)"
FIRST, SECOND, TIGHT = "100|0.45\n200|0.8", "100|0.5\n200|0.9", "100|0.05\n200|0.09"
STACKED = f"Style A\n{HEAD}\n{FIRST}\n\nStyle B\n{HEAD}\n{SECOND}"
BOTH = "\n100|0.45|0.5\n200|0.8|0.9"


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (STACKED, "Style B"),
        (STACKED.replace("Style B", "Style #2 a/b"), "Style #2 a/b"),
        (f"Report\nFabric:|F-1\n{HEAD}\n{FIRST}\nFabric:|F-2\n{HEAD}\n{SECOND}", "F-2"),
        (f"Style|1611\n{HEAD}\n{FIRST}\n\nStyle|1612\n{HEAD}\n{SECOND}", "Style 1612"),
        (f"Nailoni\n{HEAD}\n{FIRST}\nMean|0.625\nHariri\n{HEAD}\n{SECOND}", "Hariri"),
        (f"{HEAD}\nNylon\n{FIRST}\nSilk\n{SECOND}", "Silk"),
        (f"Style A\n{HEAD}\n{FIRST}\nStyle B\n{SECOND}", "Style B"),
        (f"Gewebe|{HEAD}\nX|100|0.45\nY|100|0.5\nX|200|0.8\nY|200|0.9", "Y"),
        (f"Fabric|{HEAD}\nX|100|0.45\n|200|0.8\nY|100|0.5\n|200|0.9", "Y"),
        ("Pressure (Pa)|Nylon (m/s)|Silk (m/s)" + BOTH, "Silk"),
        ("Pressure (Pa)|Style 1 (m/s)|Style 2 (m/s)" + BOTH, "Style 2"),
        ("Pressure (Pa)|Velocity dry (m/s)|Velocity wet (m/s)" + BOTH, "wet"),
        ("|Nylon|Silk\nPressure (Pa)|Velocity (m/s)|Velocity (m/s)" + BOTH, "Silk"),
        (f"Nylon|||Silk\n{HEAD}||{HEAD}\n100|0.45||100|0.5\n200|0.8||200|0.9", "Silk"),
    ],
)
def test_cloths_are_named_and_one_is_picked(read, text, name):
    with pytest.raises(InputError, match=f'more than one cloth.*2 "{name}".*sheet.csv#'):
        read(text)
    for pick in (name, name.upper(), "2"):
        assert read(text, f"#{pick}").velocity == pytest.approx([0.5, 0.9])
    assert read(text, "#1").velocity == pytest.approx([0.45, 0.8])
    assert sorted(read(text, "#all").velocity) == pytest.approx([0.45, 0.5, 0.8, 0.9])


@pytest.mark.parametrize(
    "form",
    [
        f"{HEAD}\n{FIRST}\n\n{HEAD}\n100|{{}}\n200|{{}}",
        f"Run 1\n{HEAD}\n{FIRST}\n\nRun 2\n{HEAD}\n100|{{}}\n200|{{}}",
        f"Sample|{HEAD}\nA|100|0.45\nA|200|0.8\nB|100|{{}}\nB|200|{{}}",
        "dp (Pa)|A (m/s)|B (m/s)\n100|0.45|{}\n200|0.8|{}",
    ],
)
def test_specimens_too_far_apart_are_two_cloths(read, form):
    assert sorted(read(form.format(0.5, 0.9)).velocity) == pytest.approx([0.45, 0.5, 0.8, 0.9])
    with pytest.raises(InputError, match="more than one cloth"):
        read(form.format(0.05, 0.09))
    assert read(form.format(0.05, 0.09), "#2").velocity == pytest.approx([0.05, 0.09])


def test_worksheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    for name, velocity in (("Nylon", 0.45), ("Silk", 0.5), ("Torn", "?")):
        sheet = book.create_sheet(name)
        for row in (["Fabric", *HEAD.split("|")], ["old", 100, velocity], ["new", 100, 0.4]):
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match='1 "Nylon", 2 "Silk", 3 "Torn"'):
        read_measurements(path)
    with pytest.raises(InputError, match=r"book\.xlsx#Silk#old"):
        read_measurements(f"{path}#Silk")
    with pytest.raises(InputError, match='worksheet "Torn", row 2'):
        read_measurements(f"{path}#Torn#old")
    found = read_measurements(f"{path}#Silk#old")
    assert (found.name, *found.velocity) == ("book.xlsx#Silk#old", 0.5)
    assert 'worksheet "Nylon", rows 1-3: another table' in found.left


def test_an_unknown_name_lists_the_known(read):
    with pytest.raises(InputError, match=r'no cloth named "Style C".*"Style A", 2 "Style B"'):
        read(STACKED, "#Style C")


def test_a_name_in_a_code_page(read_typed):
    text = STACKED.replace("Style B", "Köper").replace("|", ";")
    assert read_typed(text, "cp1252", "#Köper").velocity == pytest.approx([0.5, 0.9])


def test_a_file_with_the_whole_name_wins(tmp_path):
    (tmp_path / "lot").write_text(STACKED)
    (tmp_path / "lot#2").write_text(f"{HEAD}\n{TIGHT}")
    assert read_measurements(tmp_path / "lot#2").velocity == pytest.approx([0.05, 0.09])


def test_cloths_side_by_side_keep_their_specimens(read):
    text = "|Nylon||Silk\ndp (Pa)|S1 (m/s)|S2 (m/s)|S1 (m/s)|S2 (m/s)\n100|0.4|0.41|0.5|0.51"
    with pytest.raises(InputError, match=r'1 "Nylon", 2 "Silk"\.'):
        read(text)
    assert read(text, "#Silk").velocity == pytest.approx([0.5, 0.51])
