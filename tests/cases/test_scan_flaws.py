"""What real scans hold besides the fabric: outliers, clipping, dust and empty room."""

import re
import tomllib

import numpy as np
import pytest
from pytest import approx
from scipy import ndimage

Y, Z = np.ogrid[-31.5:32, -31.5:32]
PLATE = np.pad(np.tile(np.hypot(Y, Z) > 16, (16, 1, 1)), [(20, 4), (0, 0), (0, 0)])
VOID = 1 - PLATE[20].mean()


def grey(solid, gas=1000, contrast=400, noise=30):
    scatter = np.random.default_rng(0).normal(0, noise, solid.shape)
    return (gas + contrast * ndimage.gaussian_filter(solid / 1, 0.5) + scatter).astype(np.uint16)


def suggested(caplog, key="crop"):
    return tomllib.loads(re.findall(rf"{key} = [{{\[].*?[\]\"] ?[}}\]]", caplog.text)[-1])[key]


@pytest.mark.parametrize(
    ("count", "low", "high"), [(1, 65535, 65535), (100, 5000, 65535), (2000, 0, 0), (50, 0, 65535)]
)
def test_outliers_do_not_move_the_threshold(case_of, count, low, high):
    stack, random = grey(PLATE, gas=3000), np.random.default_rng(1)
    stack.flat[random.choice(stack.size, count)] = random.integers(low, high + 1, count)
    fabric = case_of(stack).fabric
    assert (fabric.void_fraction, fabric.thickness) == approx((VOID, 80e-6), rel=0.02, abs=0)


def test_no_data_values_at_both_ends_of_the_type(case_of):
    stack = grey(PLATE).astype(np.float32)
    stack[2, 2, 2], stack[25, 2, 2] = np.finfo(np.float32).min, np.finfo(np.float32).max
    assert case_of(stack).fabric.void_fraction == approx(VOID, rel=0.02)


@pytest.mark.parametrize("stray", [0, 255])
def test_a_stray_value_in_a_mask_is_no_label(case_of, caplog, stray):
    stack = (20 + 200 * PLATE).astype(np.uint8)
    stack[25, 2, 2] = stack[28, 9, 2] = stray
    assert case_of(stack).fabric.void_fraction == approx(VOID, rel=0.001)
    assert "solid above 120" in caplog.text


def test_dense_noise_that_adds_thickness_is_named(case_of, caplog):
    stack = PLATE | (np.random.default_rng(0).random(PLATE.shape) < 0.05)
    case_of(stack)
    assert "as from noise; crop = { pages = [20, 36] }" in caplog.text


def test_a_bright_inclusion_is_not_the_only_solid(case_of):
    stack = grey(PLATE)
    stack[22:32, :12, :12] = 30_000
    assert case_of(stack).fabric.void_fraction == approx(VOID, rel=0.01)


def test_clipped_fringes_are_no_peak(case_of):
    radius = np.tile(np.hypot(Y % 32 - 16, Z % 32 - 16), (12, 1, 1))
    random = np.random.default_rng(0)
    stack = random.normal(np.where(radius < 7, 170, 60), np.where(radius < 7, 35, 8))
    stack[(radius >= 7) & (radius < 8.7)] = -10
    fabric = case_of(stack.clip(0, 255).astype(np.uint8)).fabric
    assert 1 - fabric.void_fraction == approx((radius < 7).mean(), rel=0.02)


def test_gas_that_is_clipped_to_black_is_still_the_gas(case_of):
    stack = grey(PLATE) + 400 * (Y > 0) * PLATE
    fabric = case_of(np.where(PLATE, stack - 600, 0)).fabric
    assert fabric.void_fraction == approx(VOID)


def sieve():
    """Square pores of 8 voxels, 16 apart."""
    return np.tile((np.abs(Y % 16 - 8) > 4) | (np.abs(Z % 16 - 8) > 4), (8, 1, 1))


def test_padding_outside_a_round_view_is_no_peak_and_no_pore(case_of):
    stack = grey(sieve(), gas=20_000, contrast=8000, noise=500) * (np.hypot(Y, Z) < 32)
    assert case_of(stack).fabric.void_fraction == approx(0.25, rel=0.02)


@pytest.mark.parametrize(
    "speck",
    [
        np.s_[2, 5, 5],
        np.s_[3:6, 30:34, 30:34],
        np.s_[38, 63, 0],
        np.s_[17:20, 4:7, 4:7],
        np.s_[15, 3, 3:50],
    ],
)
def test_dust_does_not_set_the_thickness(case_of, speck, caplog):
    clean, dusty = case_of(PLATE).fabric, PLATE.copy()
    assert not caplog.text
    dusty[speck] = True
    fabric = case_of(dusty).fabric
    assert (fabric.checksum, fabric.thickness) == (clean.checksum, 80e-6)
    assert f"specks of {dusty[speck].size} voxel(s)" in caplog.text
    assert case_of(dusty, keep_dust=True).fabric.thickness > 90e-6


@pytest.mark.parametrize("page", [10, 19])
def test_a_fine_wire_is_no_dust(case_of, page, caplog):
    stack = PLATE.copy()
    stack[page, 5] = True
    assert case_of(stack).fabric.thickness == approx((36 - page) * 5e-6, rel=1e-9, abs=0)
    assert "dust" not in caplog.text


@pytest.mark.parametrize("page", [4, 18])
def test_a_stray_fibre_gets_a_crop_that_leaves_it_out(case_of, page, caplog):
    stack = PLATE.copy()
    stack[page, 5] = True
    case_of(stack, **{"crop.pages": [2, 40]})
    assert suggested(caplog) == {"pages": [20, 36]}


RAGGED = np.maximum(np.abs(Y) + 2 * np.sin(Z), np.abs(Z) + 2 * np.sin(1.3 * Y)) < 28


@pytest.mark.parametrize("outline", [np.hypot(Y, Z) < 32, np.hypot(Y - 1, Z + 2) < 29, RAGGED])
@pytest.mark.parametrize(("axis", "order"), [("pages", (0, 1, 2)), ("rows", (1, 0, 2))])
def test_a_cut_out_sample_has_the_porosity_of_its_cloth(case_of, outline, axis, order, caplog):
    stack = (sieve() & outline).transpose(order)
    fabric = case_of(stack, flow_axis=axis).fabric
    assert fabric.porosity == approx(0.25)
    crop = {f"crop.{name}": bounds for name, bounds in suggested(caplog).items()}
    assert case_of(stack, flow_axis=axis, **crop).fabric.checksum == fabric.checksum
    whole = case_of(stack, flow_axis=axis, sides="periodic").fabric
    assert whole.porosity == approx(1 - stack.mean())


def fine_sieve():
    """Square pores of 2 voxels, 4 apart."""
    return np.tile((np.abs(Y % 4 - 2) > 1) | (np.abs(Z % 4 - 2) > 1), (4, 1, 1))


@pytest.mark.parametrize(
    "stack",
    [
        fine_sieve() & (np.hypot(Y, Z) < 26) | (np.hypot(Y, Z) > 29),
        fine_sieve() & (np.hypot(Y + 16, Z + 16) < 13) | (np.hypot(Y + 16, Z + 16) > 15),
        fine_sieve() & ((np.abs(Y) > 8) | (Z > -20)),
        fine_sieve() & ((np.abs(Y - 12) > 2) | (np.abs(Z) > 20)),
    ],
    ids=["holder", "wide holder", "notch", "tear"],
)
def test_an_opening_far_larger_than_the_pores_gets_a_crop(case_of, stack, caplog):
    case_of(stack, **{"crop.rows": [1, 64]})
    assert "times the usual pore's area" in caplog.text
    crop = {f"crop.{name}": bounds for name, bounds in suggested(caplog).items()}
    caplog.clear()
    assert case_of(stack, **crop).fabric.porosity == approx(0.25)
    case_of(stack, sides="periodic")
    assert not caplog.text


@pytest.mark.parametrize("padding", [np.nan, np.inf])
@pytest.mark.parametrize("invert", [False, True])
def test_padding_that_is_no_number_is_void(case_of, padding, invert, caplog):
    stack = np.where(np.hypot(Y, Z) < 32, grey(sieve() ^ invert), padding)
    assert case_of(stack, invert=invert).fabric.void_fraction == approx(0.25, rel=0.02)
    assert f"{np.count_nonzero(~np.isfinite(stack)):,} voxel(s) that are NaN" in caplog.text


def test_room_on_one_side_gets_a_crop(case_of, caplog):
    stack = sieve() & (Z < 18)
    case_of(stack)
    assert "round its rim" in caplog.text
    crop = {f"crop.{name}": bounds for name, bounds in suggested(caplog).items()}
    assert case_of(stack, **crop).fabric.porosity == approx(0.25)


@pytest.mark.parametrize(
    "shadow",
    [
        np.hypot(Y, Z) < 20,
        (np.abs(Y) < 3) | (np.abs(Z) < 3),
        (np.abs(Y % 32 - 16) < 2) | (np.abs(Z % 32 - 16) < 2),
        (np.abs(Y % 16 - 8) < 2) & (Z < 99),
        np.hypot((Y + 16) % 32 - 16, (Z + 16) % 32 - 16) > 12,
        np.roll(sieve()[0], (4, 4), (0, 1))[:56, :56],
    ],
    ids=["post", "cross", "net", "wires", "holes", "window"],
)
def test_pores_at_the_edge_are_no_rim(case_of, shadow, caplog):
    assert case_of(np.tile(shadow, (6, 1, 1))).fabric.porosity == approx(1 - shadow.mean())
    assert not caplog.text


def test_a_wire_of_one_voxel_keeps_its_width(case_of):
    stack = np.zeros((5, 21, 21), bool)
    stack[:, 10] = stack[:, :, 10] = True
    y = np.linspace(-5e-6, 5e-6, 1000)
    assert case_of(stack).fabric.is_solid(0, y, 30e-6).mean() == approx(0.5, rel=0.01)
