"""The answer does not depend on the back end, the threads, the symmetry used or the axes."""

import numpy as np
import pytest

from ripstop import dns
from ripstop.cases import load_case

SMALL = (
    'dns.spacing=["27 um", "25 um", "25 um"]',
    'flow.length="1.2 mm"',
    'flow.shock_position="-70 um"',
    "dns.growth=1.3",
    "dns.edge_refinement=1",
)


def run(name, *overrides, steps=20, backend="cpu", threads=1):
    case = load_case(name, [*SMALL, *overrides])
    return dns.run(case, max_steps=steps, backend=backend, threads=threads)


def assert_same(first, second, tolerance=1e-12):
    assert first.summary["mass_flux"] > 0.01
    for table in ("profile", "history", "centre_plane"):
        for name, expected in getattr(first, table).items():
            error = np.abs(getattr(second, table)[name] - expected).max()
            assert error <= tolerance * np.abs(expected).max(), f"{table}: {name}"


@pytest.mark.parametrize(
    ("name", "setting"),
    [
        ("shock-square-367", 'dns.viscous_stepping="explicit"'),
        ("shock-square-367", 'dns.viscous_stepping="super"'),
        ("shock-square-367", 'dns.scheme="weno"'),
    ],
)
def test_compiled_code_gives_the_bits_of_numpy(name, setting):
    compiled, plain = (run(name, setting, backend=backend) for backend in ("cpu", "numpy"))
    assert_same(compiled, plain)
    np.testing.assert_array_equal(compiled.centre_plane["mach"], plain.centre_plane["mach"])


def test_threads_change_nothing():
    assert_same(run("shock-square-367"), run("shock-square-367", threads=2), tolerance=0)


@pytest.mark.parametrize(
    "pore",
    ['{shape="rectangle", width=0.2, height=0.4}', '{shape="circle", diameter=0.32}'],
    ids=["rectangle", "circle"],
)
def test_a_quarter_equals_the_periodic_box(pore):
    quarter, box = (
        run("shock-square-336", f"fabric.pore={pore}", f"dns.symmetry={symmetry}", steps=40)
        for symmetry in ("true", "false")
    )
    assert box.summary["cells"] == 4 * quarter.summary["cells"]
    assert_same(quarter, box)


def test_a_slot_in_2d_equals_the_periodic_box():
    # A fixed end time and short steps, since the third axis enters the choice of step
    settings = ('dns.spacing=["27 um", "10 um", "50 um"]', 'flow.end_time="0.4 us"', "dns.cfl=0.3")
    flat, box = (
        run(
            "shock-slot-336",
            *settings,
            f"dns.symmetry={s}",
            'dns.viscous_stepping="explicit"',
            steps=None,
        )
        for s in ("true", "false")
    )
    assert box.summary["cells"] == 20 * flat.summary["cells"]
    for key in ("mass_flux", "drag", "reynolds"):
        assert flat.summary[key] == pytest.approx(box.summary[key], rel=1e-5)


def test_a_slot_turned_by_a_right_angle_is_the_same_slot():
    spacing = 'dns.spacing=["27 um", "10 um", "10 um"]'
    turned = 'fabric.pore={shape="rectangle", width=1.0, height=0.08}'
    assert_same(run("shock-slot-336", spacing), run("shock-slot-336", spacing, turned), 0)
