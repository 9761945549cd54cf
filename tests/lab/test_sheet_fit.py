"""From a test sheet to a law, and on to Mars. Every sheet here is computed, not measured."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest

from ripstop import homogenized, lab
from ripstop.cases import InputError, load_case
from ripstop.homogenized import PoreLaw

DROPS = np.array([10.0, 25, 60, 125, 250, 500, 1000, 2000])
MARS = ["gas.preset=mars-co2", "flow.pressure=600", "flow.temperature=210", "fabric.wall=rarefied"]


def velocities(name):
    return PoreLaw.of(load_case(name)).steady_flux(94625, 296.5, 94625 - DROPS) / 1.11121


def sheet(folder, drops, values):
    rows = "".join(f"{drop},{value}\n" for drop, value in zip(drops, values, strict=True))
    (folder / "sheet.csv").write_text(f"dp (Pa),u (m/s)\n{rows}")
    return folder / "sheet.csv"


def fitted(folder, name, drops, values):
    """The override that names the calibration."""
    fit = lab.calibrate(load_case(name), source="measured", measured=sheet(folder, drops, values))
    (folder / "fit.toml").write_text(fit.toml)
    return f"homogenized.calibration={json.dumps(str(folder / 'fit.toml'))}"


def at_mars(name, *overrides):
    return lab.permeability(
        load_case(name, [*MARS, *overrides]), source="law", drops=[30, 340]
    ).points


def test_a_fabric_that_is_as_its_case_says_keeps_its_flow_at_mars(tmp_path):
    named = fitted(tmp_path, "drop-slot-100", DROPS, velocities("drop-slot-100"))
    for ours, true in zip(at_mars("drop-slot-100", named), at_mars("drop-slot-100"), strict=True):
        assert ours.velocity == pytest.approx(true.velocity, rel=0.005)


def test_the_band_holds_a_pore_of_another_shape_and_a_curve_narrows_it(tmp_path):
    widths = []
    for rows in (slice(3, 4), slice(None)):
        named = fitted(tmp_path, "drop-slot-100", DROPS[rows], velocities("drop-rect2-100")[rows])
        points = at_mars("drop-slot-100", named)
        for ours, true in zip(points, at_mars("drop-rect2-100"), strict=True):
            assert 0.99 * ours.velocity_low < true.velocity < ours.velocity_high
        widths.append(max(point.velocity_high / point.velocity_low for point in points))
    assert widths[1] < min(widths[0], 2)


@pytest.mark.parametrize(
    ("linear", "square", "noise"), [(150, 120, 0), (9000, 3e4, 0), (20, 9, 0.04)]
)
def test_the_law_follows_a_sheet_far_from_the_cases_fabric(tmp_path, linear, square, noise):
    true = (np.sqrt(linear**2 + 4 * square * DROPS) - linear) / (2 * square)
    scatter = 1 + noise * np.random.default_rng(0).normal(size=(3, len(DROPS)))
    named = fitted(tmp_path, "drop-slot-100", np.tile(DROPS, 3), (true * scatter).ravel())
    points = lab.permeability(load_case("drop-slot-100", [named]), source="law").points
    assert [point.velocity for point in points] == pytest.approx(true, rel=max(0.03, noise))


def test_two_commands_from_air_to_mars(tmp_path, ripstop_command):
    sheet(tmp_path, [125], [0.5])
    options = ("--measured", "sheet.csv", "--source", "measured", "-o", "fit")
    done = ripstop_command("calibrate", "drop-square-1000", *options)
    assert done.returncode == 0, done.stderr
    assert not (tmp_path / "fit/runs.json").exists()
    sets = [
        w for s in (*MARS, "homogenized.calibration=fit/calibration.toml") for w in ("--set", s)
    ]
    done = ripstop_command(
        "permeability", "drop-square-1000", "--source", "law", *sets, "-o", "out"
    )
    assert done.returncode == 0, done.stderr
    assert "does not fix the pore's shape" in done.stderr
    with (tmp_path / "out/permeability.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            low, ours, high = (
                float(row[f"{w}velocity (m/s)"]) for w in ("lowest ", "", "highest ")
            )
            assert low <= ours <= high > 1.05 * low


def test_a_result_keeps_its_band(tmp_path, caplog):
    named = fitted(tmp_path, "drop-slot-100", [125], [0.5])
    case = load_case("shock-slot-336", [named, "fabric.wall=rarefied", "homogenized.points=50"])
    assert case.from_toml(homogenized.run(case).case.to_toml()) == case
    assert "from a square to a slot" in caplog.text


def test_a_released_calibration_serves_thin_gas():
    path = Path(__file__).parents[1] / "released" / "files" / "calibration.toml"
    named = f"homogenized.calibration={json.dumps(str(path))}"
    for old, new in zip(at_mars("drop-slot-100", named), at_mars("drop-slot-100"), strict=True):
        assert old.velocity == pytest.approx(new.velocity, rel=0.03)


def test_the_true_permeability_is_that_of_creeping_flow():
    found = lab.permeability(load_case("drop-slot-100"), source="law")
    # Poiseuille's and Hasimoto's resistances give 197.1 Pa s/m, to 3.7 %
    assert 1.846e-5 * 80e-6 / found.intrinsic_permeability == pytest.approx(197.1, rel=0.037)
    assert found.jump.darcy * found.intrinsic_permeability < 0.95


@pytest.mark.parametrize(
    ("call", "options", "message"),
    [
        (lab.calibrate, {"source": "measured"}, "--measured"),
        (lab.calibrate, {"source": "law"}, "'measured'"),
        (lab.permeability, {}, "--source law"),
    ],
)
def test_a_source_that_cannot_serve(call, options, message):
    with pytest.raises(InputError, match=message):
        call(load_case("drop-slot-100", ["fabric.wall=rarefied"]), **options)


def test_repeats_at_nearly_one_pressure_are_not_a_slope(tmp_path):
    true = velocities("drop-slot-100")[3]
    named = fitted(tmp_path, "drop-slot-100", [124, 126], [1.04 * true, true / 1.04])
    for ours, own in zip(at_mars("drop-slot-100", named), at_mars("drop-slot-100"), strict=True):
        assert ours.velocity == pytest.approx(own.velocity, rel=0.01)


def test_the_warnings_are_for_the_pores_that_the_sheet_shows(tmp_path):
    """The case's slot is 40 µm wide. One that passes so little is narrow, and so long."""
    named = fitted(tmp_path, "drop-slot-100", [125], [0.001])
    in_air = lab.permeability(load_case("drop-slot-100", [named]), source="law")
    assert any("too low" in warning for warning in in_air.warnings)
    thin = lab.permeability(load_case("drop-slot-100", [*MARS, named]), source="law")
    assert any("Knudsen's minimum" in warning for warning in thin.warnings)


@pytest.mark.parametrize("rows", [slice(None), slice(3, 4)], ids=["curve", "one pressure"])
def test_the_band_from_the_weaves_computed_sheet_holds_the_weave(tmp_path, rows):
    folder = Path(__file__).parents[2] / "docs" / "tutorials"
    drops, values = np.loadtxt(folder / "sheet.csv", delimiter=",", skiprows=2)[rows].T
    named = fitted(tmp_path, folder / "cloth.toml", drops, values)
    known = at_mars("weave-120", "flow.pressure_drop=100")
    for ours, true in zip(at_mars(folder / "cloth.toml", named), known, strict=True):
        assert ours.velocity_low < true.velocity < ours.velocity_high
