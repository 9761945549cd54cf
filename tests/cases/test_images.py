import math
import struct

import numpy as np
import pytest
import tifffile
from PIL import Image
from pytest import approx
from scipy import ndimage

from ripstop.cases import Case, InputError, load_case
from ripstop.cases.calibration_file import Geometry

FLOW = """
[gas]
preset = "air"
[flow]
kind = "pressure-drop"
pressure = 1e5
temperature = 300
pressure_drop = 100
length = "2 mm"
end_time = "1 us"
"""


def plate():
    """6 pages of 20 rows and 30 columns, with a hole of 5 rows and 10 columns off its centre."""
    stack = np.full((6, 20, 30), 255, np.uint8)
    stack[:, 3:8, 5:15] = 0
    return stack


def assert_is_the_plate(fabric):
    assert (fabric.thickness, *fabric.periods) == approx((30e-6, 150e-6, 100e-6), abs=0)
    assert (fabric.porosity, fabric.open_area, fabric.void_fraction) == approx([1 / 12] * 3)
    assert fabric.hydraulic_diameter == approx(4 * 50 / 30 * 5e-6, rel=1e-6, abs=0)
    x, z, y = np.ix_(*((np.arange(n) + 0.5 - n / 2) * 5e-6 for n in plate().shape))
    np.testing.assert_array_equal(fabric.is_solid(x, y, z), plate() > 0)


def test_a_stack_beside_its_case_file_gives_the_period_and_thickness(tmp_path):
    tifffile.imwrite(tmp_path / "scan.tif", plate())
    pore = '[fabric]\npore = { shape = "image", file = "scan.tif", voxel = "5 um" }'
    (tmp_path / "case.toml").write_text(FLOW + pore)
    assert_is_the_plate(load_case(tmp_path / "case.toml").fabric)


def test_set_onto_a_shipped_case_drops_what_suited_its_pore(case_of, caplog):
    case = case_of(plate(), base="drop-slot-100")
    assert_is_the_plate(case.fabric)
    assert (case.dns.spacing, case.homogenized.thickness_factor) == (None, 1)
    assert not caplog.text
    assert case_of(plate(), "dns.spacing=[1e-6, 2e-6, 3e-6]").dns.spacing == (1e-6, 2e-6, 3e-6)


LABELS = (plate() > 0) * (1 + np.arange(30) // 3).astype(np.uint16)


@pytest.mark.parametrize(
    ("stack", "keys"),
    [
        (plate() > 0, {}),
        (plate() / 510 + 0.25, {}),
        (255 - plate(), {"invert": True}),
        (LABELS, {}),
        (LABELS + 20, {"void_labels": [20]}),
        (LABELS + 20, {"threshold": 20}),
        (np.pad(plate(), [(2, 5), (0, 0), (0, 0)]), {}),
        (np.pad(plate(), 2), {"crop": None}),
        (plate().transpose(1, 0, 2), {"flow_axis": "rows"}),
        (plate().transpose(1, 2, 0).copy(), {"flow_axis": "columns"}),
    ],
)
def test_ways_to_describe_one_solid(case_of, stack, keys):
    if "crop" in keys:
        keys = {"crop.pages": [1, 9], "crop.rows": [2, 22], "crop.columns": [2, 32]}
    assert_is_the_plate(case_of(stack, **keys).fabric)


def page_by_page(path):
    for page in plate():
        tifffile.imwrite(path, page, append=True)


def by_pillow(path, mode="L", **options):
    first, *rest = (Image.fromarray(page).convert(mode) for page in plate())
    first.save(path, save_all=True, append_images=rest, **options)


@pytest.mark.parametrize(
    "save",
    [
        page_by_page,
        lambda path: by_pillow(path, compression="tiff_lzw"),
        lambda path: by_pillow(path, "1", compression="group4"),
        lambda path: by_pillow(path, "RGB"),
        lambda path: tifffile.imwrite(path, plate(), imagej=True, truncate=True),
        lambda path: tifffile.imwrite(path, plate(), bigtiff=True, compression="zlib"),
    ],
)
def test_ways_to_save_one_stack(case_of, tmp_path, save):
    save(tmp_path / "scan.tif")
    assert_is_the_plate(case_of(tmp_path / "scan.tif").fabric)


@pytest.mark.parametrize(("name", "mode"), [("a.png", "L"), ("a.png", "RGBA"), ("a.bmp", "P")])
def test_a_mask_is_extruded_through_the_thickness(case_of, tmp_path, name, mode):
    Image.fromarray(plate()[0]).convert(mode).save(tmp_path / name)
    assert_is_the_plate(case_of(tmp_path / name, "fabric.thickness=30um").fabric)
    with pytest.raises(InputError, match=r"fabric\.thickness: missing; a single picture"):
        case_of(tmp_path / name, "fabric.thickness=default")


def test_greyscale_gets_a_threshold_and_says_so(case_of, caplog):
    noise = np.random.default_rng(0).normal(0, 6, plate().shape)
    assert_is_the_plate(case_of((50 + plate() / 2 + noise).astype(np.uint8)).fabric)
    assert "two peaks" in caplog.text


def test_a_little_void_is_found_beside_much_grainy_solid(case_of):
    stack = np.random.default_rng(0).normal(180, 15, (8, 100, 100))
    stack[:, :10, :10] -= 130
    assert case_of(stack).fabric.void_fraction == approx(0.01, rel=0.01)


def test_a_crop_with_hardly_any_void_takes_the_threshold_of_the_whole(case_of):
    stack = np.random.default_rng(0).normal(180, 12, (8, 100, 100))
    stack[:, :52, :52] -= 130
    crop = {"crop.rows": [50, 100], "crop.columns": [50, 100]}
    assert case_of(stack, **crop).fabric.void_fraction == approx(4 / 2500)


def test_a_histogram_with_one_peak_is_split_in_the_middle(case_of, caplog):
    stack = np.random.default_rng(0).normal(100, 10, (1, 300, 300)).repeat(5, axis=0)
    assert case_of(stack).fabric.void_fraction == approx(0.5, abs=0.02)
    assert "Otsu" in caplog.text


def test_a_blurred_scan_with_zeros_is_not_taken_for_labels(case_of):
    blurred = ndimage.gaussian_filter(np.kron(plate(), np.ones((1, 4, 4), np.uint8)), 1.5)
    assert case_of(blurred).fabric.porosity == approx(1 / 12, rel=0.05)


def test_a_voxelised_circle_has_the_diameter_and_the_wall_of_a_circle(case_of):
    y, z = np.ogrid[-19.5:20, -19.5:20]
    fabric = case_of(np.tile(np.hypot(y - 0.3, z - 0.1) > 10, (6, 1, 1))).fabric
    assert fabric.hydraulic_diameter == approx(100e-6, rel=0.015, abs=0)
    angle = np.linspace(0, 2 * math.pi, 200)
    miss = fabric.distance(0, 5e-6 * (0.1 + 10 * np.cos(angle)), 5e-6 * (0.3 + 10 * np.sin(angle)))
    assert abs(miss.mean()) < 0.05 * 5e-6
    radius = np.linspace(9, 11, 401)[:, None]
    y, z = np.floor([0.1 + radius * np.cos(angle), 0.3 + radius * np.sin(angle)]) + 0.5
    staircase = 9 + 2 * (np.hypot(y - 0.1, z - 0.3) <= 10).mean(axis=0)
    assert miss.std() < 0.7 * 5e-6 * staircase.std()


def test_porosity_is_the_throat_even_if_it_faces_sideways(case_of):
    stack = np.ones((9, 12, 12), np.uint8)
    stack[:5, 1:7, 1:5] = stack[4:, 1:7, 7:11] = stack[4, 2:5, 5:7] = 0
    fabric = case_of(stack).fabric
    assert (fabric.open_area, fabric.porosity) == approx((0, 3 / 144), rel=1e-6)
    assert fabric.void_fraction == approx((stack == 0).mean())


def test_a_stored_case_opens_without_its_file_and_notices_another(case_of, tmp_path):
    case = case_of(np.roll(plate(), 1, axis=1))
    (tmp_path / "solid.tif").unlink()
    stored = Case.from_toml(case.to_toml())
    assert stored == case
    assert stored.with_overrides(["flow.end_time=1us"]).fabric.porosity == approx(1 / 12)
    with pytest.raises(InputError, match=r"solid\.tif does not exist"):
        stored.fabric.is_solid(0, 0, 0)
    tifffile.imwrite(tmp_path / "solid.tif", plate())
    with pytest.raises(InputError, match="has changed"):
        stored.fabric.is_solid(0, 0, 0)
    (tmp_path / "printed.toml").write_text(case.to_toml(), "utf-8")
    assert_is_the_plate(load_case(tmp_path / "printed.toml").fabric)


def test_a_calibration_knows_its_solid_by_content(case_of):
    calibrated = Geometry.of(case_of(plate()).fabric)
    assert not calibrated.differences(case_of(LABELS).fabric)
    shifted = case_of(np.roll(plate(), 1, axis=1)).fabric
    assert calibrated.differences(shifted) == ["another solid in fabric.pore.file"]


@pytest.mark.parametrize(
    ("stack", "keys", "message"),
    [
        (plate() * 0, {}, "is all void"),
        (plate(), {"threshold": -1}, "is all solid .* from 0 to 255"),
        (LABELS + 1, {}, "none is 0; give void_labels"),
        (plate() * np.nan, {}, "not finite"),
        (plate(), {"crop.rows": [0, 21]}, r"has 20 rows, but crop\.rows runs to 21"),
        (plate(), {"crop.rows": [5, 5]}, r"fabric\.pore\.crop\.rows: must be \[first"),
        (plate(), {"voxle": 1}, r"did you mean fabric\.pore\.voxel"),
        (plate(), {"threshold": 1, "void_labels": [0]}, "together"),
        (np.stack([plate()] * 2), {}, "save one channel"),
    ],
)
def test_bad_images(case_of, stack, keys, message):
    with pytest.raises(InputError, match=message):
        case_of(stack, **keys)


@pytest.mark.parametrize("kept", [0, 6, 300, 2000, 4200])
def test_a_file_that_is_cut_short_is_refused(case_of, tmp_path, kept):
    tifffile.imwrite(path := tmp_path / "scan.tif", plate())
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match=r"fabric\.pore\.file: .*scan\.tif is (damaged|not a)"):
        case_of(path)


@pytest.mark.parametrize(("side", "limit"), [(60_000, "pixels"), (11_000, "give a crop")])
def test_size_is_refused_from_the_header(case_of, tmp_path, side, limit):
    path = tmp_path / "scan.tif"
    tifffile.imwrite(path, np.ones((12, 8, 8), np.uint8), metadata=None)
    with tifffile.TiffFile(path) as tiff:
        tags = [p.tags[n].valueoffset for p in tiff.pages for n in (256, 257, 278)]
    data = bytearray(path.read_bytes())
    for offset in tags:
        struct.pack_into("<I", data, offset, side)
    path.write_bytes(data)
    with pytest.raises(InputError, match=f"over the limit .*{limit}"):
        case_of(path)
