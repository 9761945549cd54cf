import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ripstop.cases import InputError, load_case, shipped_names
from ripstop.dns import plan
from ripstop.dns.meshing.axes import Segment
from ripstop.dns.meshing.domain import Domain


@given(
    length=st.floats(3, 3000),
    largest=st.floats(1, 50),
    growth=st.floats(1.01, 1.5),
)
def test_segments_grow_smoothly_within_their_bounds(length, largest, growth):
    faces = Segment(length, 1.0, largest, growth).faces()
    widths = np.diff(faces)
    assert (faces[0], faces[-1]) == (0, length)
    assert widths[0] < 1.1
    assert widths.max() < 1.1 * largest
    ratios = widths[1:] / widths[:-1]
    assert (ratios > 1 - 1e-9).all()
    assert (ratios < growth**1.1).all()


@pytest.mark.parametrize("name", shipped_names())
def test_shipped_grids_fit_the_fabric_exactly(name):
    case = load_case(name)
    domain = Domain(case)
    assert domain.porosity() == pytest.approx(case.fabric.porosity, rel=1e-12)
    thickness = domain.grid.widths[0][domain.fabric_planes()].sum()
    assert thickness == pytest.approx(case.fabric.thickness, rel=1e-12, abs=0)
    widest = domain.cell_sides(at_edge=False)
    assert all(
        ours < 1.001 * papers for ours, papers in zip(widest, case.dns.spacing, strict=False)
    )


def test_spacings_are_those_of_the_cells_as_gridded():
    case = load_case("drop-rect8-100", ["dns.spacing=[20um, 10um, 10um]", "dns.edge_refinement=1"])
    sides = Domain(case).cell_sides(at_edge=True)
    assert sides == pytest.approx((20e-6, 25e-6 / 3, 10e-6), rel=1e-12, abs=0)


@pytest.mark.parametrize("name", ["drop-square-4000", "shock-slot-279", "weave-120"])
def test_refinement_halves_every_cell(name):
    coarse, fine = (Domain(load_case(name, [f"dns.refinement={n}"])).grid for n in (1, 2))
    for few, many in zip(coarse.faces, fine.faces, strict=True):
        np.testing.assert_allclose(many[::2], few, rtol=0, atol=1e-9 * np.ptp(few))


def test_cells_stay_fine_in_the_wake_alone():
    grid = Domain(load_case("drop-square-100", ["dns.wake_length=400 um"])).grid
    x, widths = grid.centres[0], grid.widths[0]
    assert widths[(x > 0) & (x < 400e-6)].max() == pytest.approx(2.5 * 5e-6, rel=0.1)
    assert widths[(x < 0) & (x > -400e-6)].max() > 50e-6
    backwards = load_case("drop-square-100", ["dns.wake_length=400 um", "flow.pressure_drop=-100"])
    np.testing.assert_allclose(Domain(backwards).grid.widths[0], widths[::-1], rtol=1e-12)


def test_edge_refinement_clusters_cells_at_the_pore_edge():
    grid = Domain(load_case("drop-square-100", ["dns.edge_refinement=2"])).grid
    edge = np.argmin(np.abs(grid.faces[1] - 500e-6 / 7))
    assert grid.widths[1][edge - 1 : edge + 1] == pytest.approx(250e-6 / 182, rel=0.05)
    assert grid.widths[1][0] == pytest.approx(500e-6 / 182, rel=0.05)


def test_the_papers_uniform_meshes():
    def shape(name, *overrides):
        return Domain(load_case(name, ['dns.grid="uniform"', *overrides])).shape

    assert shape("drop-rect2-100", "dns.symmetry=false") == (800, 200, 200)
    assert shape("shock-square-336") == (2000, 42, 42)
    assert shape("shock-slot-336", "dns.cells=[2000, 200, 1]", "dns.symmetry=false") == (2000, 200)
    assert shape("shock-square-336", "dns.cells=[500, 21, 28]") == (500, 21, 14)


def test_a_gridded_circle_approaches_its_porosity():
    case = load_case("drop-square-100", ['fabric.pore={shape="circle", diameter=0.32}'])
    assert plan(case).porosity == pytest.approx(math.pi * 0.16**2, rel=0.01)


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ('dns.spacing=["5 um", "25 um", "5 um"]', r"dns\.spacing: the pore .* under two cells"),
        ("dns.cells=[2000, 20, 1]", r"dns\.cells: the pore .* under two cells"),
        ("dns.cells=[100, 200, 1]", r"dns\.cells: the fabric .* under two cells"),
        ("dns.cells=[2000000, 2000000, 1]", r"dns\.cells: .* GB"),
        ("dns.spacing=[1e-16, 1e-16, 1e-16]", r"dns\.spacing: .* GB"),
    ],
)
def test_an_unusable_grid_is_refused_by_key(override, message):
    with pytest.raises(InputError, match=message):
        plan(load_case("shock-slot-336", [override]))
