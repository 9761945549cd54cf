"""What is written for other codes: the C is compiled, and OpenFOAM is run where it is installed."""

import ctypes
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from ripstop import lab
from ripstop.cases import load_case
from ripstop.drawing.curve import Curve
from ripstop.homogenized import PoreLaw
from ripstop.homogenized.closures.pore_loss import stream_totals
from ripstop.lab.exports import c_law
from ripstop.lab.figures import permeability_figure


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exports")
    return folder, lab.permeability(load_case("drop-slot-100"), folder, source="law")


@pytest.mark.parametrize("wall", ["no-slip", "slip", "rarefied"])
def test_the_c_is_the_law_in_any_gas(wall, tmp_path):
    source = c_law.source(PoreLaw.of(load_case("drop-slot-100", [f"fabric.wall={wall}"])))
    strict = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "-O2", "-fPIC", "-shared"]
    command = ["cc", *strict, "-x", "c", "-", "-o", tmp_path / "law.so", "-lm"]
    subprocess.run(command, input=source.encode(), check=True)
    library = ctypes.CDLL(str(tmp_path / "law.so"))
    library.ripstop_mass_flux.restype = library.ripstop_loss.restype = ctypes.c_double

    law = PoreLaw.of(load_case("shock-slot-336", [f"fabric.wall={wall}"]))
    gas, random = (1.33, 188.4, 1.03e-5), np.random.default_rng(0)
    for ratio in (0, 1, *random.uniform(0, 2, 60)):
        pressure, temperature = 10 ** random.uniform(0, 6), random.uniform(150, 400)
        state = (pressure, temperature, ratio * pressure)
        flux = library.ripstop_mass_flux(*map(ctypes.c_double, (*state, *gas)))
        assert flux == pytest.approx(law.steady_flux(*state), rel=1e-9, abs=0)
        if flux > 0:
            warmth, high, low = stream_totals(flux, *state, law.fluid)
            loss = library.ripstop_loss(*map(ctypes.c_double, (flux, high, warmth, low, *gas)))
            assert loss == pytest.approx(high - low, rel=1e-5)
    for gauge in ((100, 250, -5), (-5, 250, 100), (100, -20, 50)):
        assert np.isnan(library.ripstop_mass_flux(*map(ctypes.c_double, (*gauge, *gas))))
        assert np.isnan(library.ripstop_loss(*map(ctypes.c_double, (0.1, *gauge, *gas))))


@pytest.mark.skipif(not shutil.which("blockMesh"), reason="needs OpenFOAM")
@pytest.mark.parametrize("solver", ["simpleFoam", "pimpleFoam"])
def test_openfoam_converges_at_a_fixed_drop(exported, solver, tmp_path):
    folder, result = exported
    case = shutil.copytree(folder / "openfoam-case", tmp_path / "case")
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}
    for program in ("blockMesh", solver):
        subprocess.run([program], cwd=case, env=environment, capture_output=True, check=True)
    (last,) = case.glob("0.*/U")
    speeds = [float(u) for u in re.findall(r"^\((\S+) \S+ \S+\)$", last.read_text(), re.M)]
    (point,) = (point for point in result.points if point.pressure_drop == 250)
    assert speeds == pytest.approx([point.velocity] * 80, rel=result.jump.error)
    assert np.ptp(speeds) < 0.002 * point.velocity


def cards(path):
    lines = path.read_text("ascii").splitlines()
    assert max(map(len, lines)) <= 80
    return [line for line in lines if line[0] not in "$*"]


def test_ls_dynas_two_terms_give_the_drops(exported):
    folder, result = exported
    _, card = cards(folder / "ls-dyna-permeability.k")
    permeability, factor = float(card[10:20]), float(card[20:30])
    for point in result.points[:6]:
        u = point.velocity
        gradient = 1.846e-5 * u / permeability + factor * 1.111 * u**2 / permeability**0.5
        assert gradient * 80e-6 == pytest.approx(point.pressure_drop, rel=result.jump.error + 0.005)


def test_ls_dynas_curves_are_the_table(exported):
    folder, result = exported
    table = np.array([(0, 0), *((p.pressure_drop, p.velocity) for p in result.points)])
    for name, expected in (("velocity", table), ("pressure", table[:, ::-1])):
        rows = cards(folder / f"ls-dyna-{name}-curve.k")[-len(table) :]
        np.testing.assert_allclose([(float(r[:20]), float(r[20:])) for r in rows], expected, 1e-7)


@pytest.mark.parametrize("drops", [(100, 125), (110, 290), (25, 1000), (1, 1e4)])
def test_a_short_axis_has_two_numbers(drops):
    curve = Curve.of("law", np.array(drops, float), 0.004 * np.array(drops))
    for axes in permeability_figure([curve], load_case("drop-slot-100")).axes:
        low, high = axes.get_xlim()
        assert sum(low <= tick <= high for tick in axes.get_xticks()) >= 2
