"""Which columns hold what, and where the units and the pressure stand. The numbers are made up."""

import pytest

from ripstop.cases import InputError

INCH_OF_WATER, FOOT_A_MINUTE = 249.08891, 0.00508


@pytest.mark.parametrize(
    "text",
    [
        "Pressure (Pa)|Air permeability (20 cm²) [mm/s]\n100|450\n200|800",
        "Pressure (Pa)|Air permeability (mm/s) (38.3 cm²)\n100|450\n200|800",
        "Prüfdruck [Pa]|Luftdurchlässigkeit [l/(dm²·min)]\n100|270\n200|480",
        "dp (Pa)|Mean (mm/s)|Range (mm/s)|n\n100|450|20|5\n200|800|30|5",
        "dp (Pa)|Mean (mm/s)|Kitu (mm/s)\n100|450|20\n200|800|30",
        "Druck [daPa]|R [l/(100 cm² · min)]\n10|270\n20|480",
        "Δp (Pa)|q (L m⁻² s⁻¹)\n100|450\n200|800",
        "Перепад давления, Па|Воздухопроницаемость, дм³/(м²·с)\n100|450\n200|800",
        "压差/Pa|透气率/(mm/s)\n100|450\n200|800",
        "Paine (Pa)|Ilmanläpäisevyys (mm/s)\n100|450\n200|800",
        "No|Pressure|Unit|Air permeability|Unit\n1|100|Pa|450|mm/s\n2|2|mbar|80|cm/s",
        "Shinikizo||Kasi|\n100|Pa|450|mm/s\n200|Pa|800|mm/s",
        "Unit|Pressure|Unit|Velocity\nPa|100|mm/s|450\nPa|200|mm/s|800",
        "Velocity|Pressure|Velocity unit|Pressure unit\n450|100|mm/s|Pa\n800|200||",
        "Pressure (Pa)|Result|Einheit\n100|450|l/m²/s\n200|800|l/m²/s\nMean|625",
        "Pressure (Pa)|S1 (mm/s)|S2 (mm/s)|Mean (mm/s)|SD (mm/s)\n100|440|460|450|14\n"
        "200|790|810|800|14",
        "Shinikizo (Pa)|1 (mm/s)|2 (mm/s)|Wastani (mm/s)|Mkengeuko (mm/s)\n100|440|460|450|14\n"
        "200|790|810|800|14",
        "Pressure (Pa)|Average (mm/s)|Minimum (mm/s)|Maximum (mm/s)|CV (%)\n100|450|440|460|2\n"
        "200|800|790|810|2",
        "Pressure (Pa)|Air permeability (mm/s)\n|Min|Mean|Max\n100|440|450|460\n200|790|800|810",
        "Pressure (Pa)|Velocity (mm/s)\n100|450||retest\n200|800",
        "Pressure (Pa)|Velocity (mm/s)|Permeability (cfm/ft²)\n100|450|88.6\n200|800|157.5",
        "Nozzle (mm)|Nozzle reading (Pa)|Fabric drop (Pa)|u (mm/s)\n8|900|100|450\n8|2000|200|800",
        "Düsendruck (Pa)|Prüfdruck (Pa)|u (mm/s)\n900|100|450\n2000|200|800",
        "Set pressure (Pa)|Pressure (Pa)|Ambient (hPa)|u (mm/s)\n99|100|990|450\n199|200|990|800",
        "Air permeability in mm/s\nSample|100 Pa|200 Pa\nA|450|800",
        "Sample|Air permeability (mm/s)\n|100 Pa|200 Pa\nA|450|800",
        "Sample|Permeability at 100 Pa (mm/s)|Permeability at 200 Pa (mm/s)\nA|450|800",
        "Test pressure: 100 Pa\nNo|u (mm/s)\n1|450\n\nTest pressure: 200 Pa\nNo|u (mm/s)\n1|800",
        "Pressure (Pa)|100\nNo|u (mm/s)\n1|450\n\nPressure (Pa)|200\nNo|u (mm/s)\n1|800",
        "No|u (mm/s)\nTest pressure|100 Pa\n1|450\nTest pressure|200 Pa\n1|800",
        "Pressure|Air permeability\ndrop|of the cloth\n[Pa]|[mm/s]\n100|450\n200|800",
        "Report\nPressure (Pa)|u (mm/s)\n100|450\n\nPage 2\nPressure (Pa)|u (mm/s)\n200|800",
        "Pressure (Pa)|u (mm/s)|Thickness (mm)|SD (mm)\n100|450|0.08|0.01\n200|800|0.08|0.01",
    ],
)
def test_forms_of_one_curve(read, text):
    found = read(text)
    assert found.pressure_drop == pytest.approx([100, 200])
    assert found.velocity == pytest.approx([0.45, 0.8])


@pytest.mark.parametrize(
    "heading",
    [
        "Pressure (Pa)|Air permeability (mm/s)",
        "Pressure (Pa)|S1 (mm/s)|S2 (mm/s)|S3 (mm/s)",
        "Pressure (Pa)|Probe A [mm/s]|Probe B [mm/s]|Probe C [mm/s]",
        "Pressure (Pa)|Left (mm/s)|Centre (mm/s)|Right (mm/s)",
        "Pressure (Pa)|Velocity (mm/s)|Velocity (mm/s)|Velocity (mm/s)",
        "Pressure (Pa)|Air permeability (mm/s)\n|1|2|3",
        "|Air permeability (mm/s)\nPressure (Pa)|1|2|3",
        "|Air permeability\nPressure|Specimen 1|Specimen 2|Specimen 3\nPa|mm/s|mm/s|mm/s",
        "Unit:|mm/s\nPressure (Pa)|Test 1|Test 2|Test 3",
        "Pressure (Pa)|Velocity 1 (mm/s)|Velocity 2|Velocity 3",
    ],
)
@pytest.mark.parametrize("footer", ["", "\nWastani|550|625|700"])
def test_specimens_side_by_side(read, heading, footer):
    found = read(f"{heading}\n100|400|450|500\n200|700|800|900{footer}")
    assert found.pressure_drop == pytest.approx([100] * 3 + [200] * 3)
    assert found.velocity == pytest.approx([0.4, 0.45, 0.5, 0.7, 0.8, 0.9])


def test_specimens_with_gaps_and_their_own_uncertainties(read):
    found = read("dp (Pa)|S1 (m/s)|± (%)|S2 (m/s)|± (%)\n100|0.4|1|0.5|2\n200|||0.8|3")
    assert found.pressure_drop == pytest.approx([100, 100, 200])
    assert found.uncertainty == pytest.approx([0.004, 0.01, 0.024])


def test_a_mean_comes_with_its_deviation(read):
    found = read("dp (Pa)|S1 (mm/s)|S2 (mm/s)|Mean|SD|CV (%)\n100|440|460|450|14|3.1")
    assert (*found.velocity, *found.uncertainty) == pytest.approx([0.45, 0.014])


def test_an_unheaded_column_of_something_else_is_left(read):
    found = read("dp (Pa)|u (mm/s)\n100|450|21\n200|800|22")
    assert found.velocity == pytest.approx([0.45, 0.8])
    assert found.left == ("column 3",)


@pytest.mark.parametrize(
    ("above", "heading", "pascals"),
    [
        ("Air permeability test\nTest pressure:|200 Pa\nTest area:|20 cm²\n", "", 200),
        ("Prüfdruck|2|mbar\nLuftdruck|1013|hPa", "", 200),
        ("Test pressure (Pa)|200|Ambient pressure (kPa)|101.3", "", 200),
        ("Operator|Test pressure (Pa)|Area (cm²)\nAnn|200|20\n", "", 200),
        ("ISO 9237, 200 Pa, 20 cm²", "", 200),
        ("Koepaine: 0.2 kPa\nIlmanpaine: 1013 hPa", "", 200),
        ("Pressure drop: 125 Pa (0.5 in. H2O)", "", 125),
        ("Tested at 1/2 inch of water", "", INCH_OF_WATER / 2),
        ("Report", " at 125 Pa", 125),
        ("Report", " @ 0.5 in H2O", INCH_OF_WATER / 2),
        ("Report", " (125 Pa)", 125),
        ("Report", " (20 cm², 125 Pa)", 125),
        ("Report", " bei 1 mbar", 100),
        ("Report", " at 125 Pa (0.5 inH2O)", 125),
    ],
)
def test_a_test_at_one_pressure(read, above, heading, pascals):
    found = read(f"{above}\nSample|Air permeability{heading} (cfm/ft²)\n1|100\n2|110")
    assert found.pressure_drop == pytest.approx([pascals] * 2)
    assert found.velocity == pytest.approx([100 * FOOT_A_MINUTE, 110 * FOOT_A_MINUTE])


@pytest.mark.parametrize(
    "text",
    [
        "Unit|m/s\nTest pressure|125 Pa\nNumber of tests|2\n\nNo|Result\n1|0.5\n2|0.55",
        "Air permeability at 125 Pa (m/s)\n0.5\n0.55",
        "Test pressure: 125 Pa\n\nAir permeability (m/s)\n0.5\n0.55",
        "Air permeability (m/s) at 125 Pa\nSample|Result\n1|0.5\n2|0.55",
        "Sample|Velocity (m/s)\n1|0.5\n2|0.55\n\nTest pressure|125 Pa",
        "Sample|Velocity at 125 Pa|Unit\n1|0.5|m/s\n2|0.55|m/s",
        "Test pressure|125 Pa\nSample|Velocity\n1|0.5 m/s\n2|0.55 m/s",
    ],
)
def test_other_forms_of_a_test_at_one_pressure(read, text):
    found = read(text)
    assert (*found.pressure_drop, *found.velocity) == pytest.approx([125, 125, 0.5, 0.55])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("No|u (m/s)\n1|0.5", "gives no pressure drop"),
        ("Ambient pressure|99 hPa\nNo|u (m/s)\n1|0.5", "gives no pressure drop"),
        ("Nozzle drop (Pa)|u (m/s)\n900|0.5", "gives no pressure drop"),
        ("Pressure|100 Pa\nPressure|200 Pa\nNo|u (m/s)\n1|0.5", "row 1 .* row 2"),
        ("dp (Pa)|u at 125 Pa (m/s)\n200|0.5", "row 2 has a pressure of 200"),
        ("dp (100 Pa)|u (m/s)\n2|0.5", "column 1 .* no known unit"),
        ("dp (Pa)|u (0.1 m/s)\n2|0.5", "column 2 .* no known unit"),
        ("dp (Pa)|u|Unit\n100|5|m/s\n200|8|cfm", 'row 3, column 2 .* "cfm"'),
        ("dp (Pa)|u|Unit\n100|5|m/s\n200|8|cm/s\n300|9", "row 4, column 2 .* no known unit"),
    ],
)
def test_what_is_not_said_is_not_guessed(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "dp (Pa)|Error (%)|u (m/s)|Error (%)\n100|0.5|0.45|2\n200|0.5|0.8|2",
        "u (m/s)|SD (%)|dp (Pa)|Uncertainty (%)\n0.45|2|100|0.5\n0.8|2|200|0.5",
        "dp (Pa)|Mass (g)|Error (%)|u (m/s)|CV (%)\n100|9|1|0.45|2\n200|9|1|0.8|2",
        "dp (Pa)|u (m/s)\n100|0.45 ± 0.009\n200|0.80 +/- 0.016",
        "dp (Pa)|u (m/s)\n100 ± 1|0.45 ± 2 %\n200 ± 1|0.8±2%",
        "dp (Pa)|Velocity\n100|(450 ± 9) mm/s\n200|800 mm/s ± 16",
        "dp (Pa)|Mean ± SD (mm/s)\n100|450 ± 9\n200|800 ± 16",
    ],
)
def test_the_uncertainty_is_the_velocitys(read, text):
    found = read(text)
    assert (*found.pressure_drop, *found.velocity) == pytest.approx([100, 200, 0.45, 0.8])
    assert found.uncertainty == pytest.approx([0.009, 0.016])


def test_the_pressures_uncertainty_alone_is_left(read):
    assert 'column 2 ("SD (%)")' in read("dp (Pa)|SD (%)|u (m/s)\n100|0.5|0.45").left
    with pytest.raises(InputError, match=r"column 3 .* column 4 .* both"):
        read("dp (Pa)|u (m/s)|Error (%)|Error (%)\n100|0.45|0.5|2")


@pytest.mark.parametrize("suffix", ["txt", "xlsx", "xls", "ods"])
def test_row_names_with_no_heading(read_as, suffix):
    for text in (
        "dp (Pa)|u (mm/s)\n1|100|450\n2|200|800",
        "dp (mbar)|u (mm/s)\nleft|1|450\nright|2|800",
        "Specimen|dp (Pa)|u (mm/s)\n1|A|100|450\n2|B|200|800",
        "Specimen|dp (Pa)|u (mm/s)\n1|1|100|450\n2|2|200|800",
    ):
        found = read_as(suffix, text)
        assert (*found.pressure_drop, *found.velocity) == pytest.approx([100, 200, 0.45, 0.8])
    with pytest.raises(InputError, match="row 2 has more cells"):
        read_as(suffix, "dp (mbar)|u (mm/s)\n1|5|450\n2|9|800")


@pytest.mark.parametrize("suffix", ["txt", "xlsx", "xls", "ods"])
def test_a_number_past_the_headings_gets_a_warning(read_as, caplog, suffix):
    read_as(suffix, "dp (Pa)|u (mm/s)\n7|100|4500\n9|200|8000")
    assert "rows 2-3: the number in column 3 has no heading" in caplog.text


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        ("100;0,45\n500;1.440", "row 3: 1,440 m/s at 500 Pa is too fast"),
        ("100;45\n200;80", "rows 2-3: 45 m/s at 100 Pa is too fast"),
        ("0;0,001\n100;12", None),  # Bernoulli's speed is 12.9 m/s
    ],
)
def test_impossible_speeds_are_questioned(read_typed, caplog, rows, warning):
    read_typed(f"dp (Pa);u (m/s)\n{rows}")
    assert warning in caplog.text if warning else not caplog.records
