"""What a pixel means: palettes, transparency, channels, and shades against labels."""

import numpy as np
import pytest
import tifffile
from PIL import Image
from pytest import approx
from scipy import ndimage

Y, Z = np.ogrid[-19.5:20, -19.5:20]
SOLID = np.hypot(Y, Z) > 10
MASK, VOID = SOLID * np.uint8(255), 1 - SOLID.mean()
GREYS = np.tile(np.arange(256, dtype=np.uint16) * 257, (3, 1))


@pytest.mark.parametrize(
    ("stored", "options"),
    [
        (SOLID, {"photometric": "miniswhite"}),
        (MASK, {"photometric": "miniswhite"}),
        (MASK, {"photometric": "palette", "colormap": GREYS[:, ::-1]}),
    ],
)
@pytest.mark.parametrize("in_folder", [False, True])
def test_a_tiff_that_is_shown_inverted(case_of, tmp_path, stored, options, in_folder, caplog):
    tifffile.imwrite(tmp_path / "s1.tif", stored, **options)
    path = tmp_path if in_folder else tmp_path / "s1.tif"
    assert case_of(path, threshold=0.5).fabric.porosity == approx(VOID)
    assert case_of(path, void_labels=[0]).fabric.porosity == approx(VOID)
    assert not caplog.text
    assert case_of(path).fabric.porosity == approx(VOID)
    assert "what looks dark is solid. If that is wrong, give invert = true" in caplog.text
    assert case_of(path, invert=True).fabric.porosity == approx(1 - VOID)
    assert "what looks light is solid" in caplog.text


def test_a_palette_matters_only_if_it_contradicts_the_values(case_of, tmp_path, caplog):
    labels, palette = (SOLID * (1 + (Y > 0))).astype(np.uint8), GREYS.copy()
    for shades in ([0, 60_000, 30_000], [30_000, 60_000, 0]):
        assert not caplog.text
        palette[:, :3] = shades
        tifffile.imwrite(tmp_path / "a.tif", labels, photometric="palette", colormap=palette)
        assert case_of(tmp_path / "a.tif").fabric.porosity == approx(VOID)
    assert "its palette is ignored" in caplog.text


def save(path, grey, alpha):
    Image.fromarray(np.dstack([grey, grey, grey, alpha]).astype(np.uint8)).save(path)
    return path


@pytest.mark.parametrize("clear", [np.s_[0, 0], np.s_[0], np.s_[6, 6]])
@pytest.mark.parametrize("shades", [(0, 255), (30, 200)])
def test_a_few_transparent_pixels_leave_the_picture(case_of, tmp_path, clear, shades, caplog):
    alpha = np.full(SOLID.shape, 255)
    alpha[clear] = 0
    fabric = case_of(save(tmp_path / "a.png", np.take(shades, SOLID * 1), alpha)).fabric
    assert fabric.porosity == approx(VOID + (alpha == 0).mean())
    assert "transparent pixel(s)" in caplog.text


@pytest.mark.parametrize(
    ("grey", "is_quiet"), [(0 * MASK, True), (255 - MASK, True), (80 + 90 * (Y + Z > 0), False)]
)
def test_a_drawing_on_a_transparent_ground(case_of, tmp_path, grey, is_quiet, caplog):
    assert case_of(save(tmp_path / "a.png", grey, MASK)).fabric.porosity == approx(VOID)
    assert is_quiet == (not caplog.text)


def test_transparency_means_the_same_in_every_slice(case_of, tmp_path):
    alpha = np.full(SOLID.shape, 255)
    alpha[20, 20] = 0
    for number, page in enumerate([0 * MASK, MASK, MASK]):
        save(tmp_path / f"s{number}.png", page, alpha)
    fabric = case_of(tmp_path).fabric
    assert (fabric.thickness, fabric.porosity) == approx((10e-6, VOID), rel=1e-6, abs=0)


def test_colours_in_planes(case_of, tmp_path, caplog):
    colours, options = np.stack([MASK, MASK // 2, 0 * MASK]), {"planarconfig": "separate"}
    tifffile.imwrite(
        path := tmp_path / "a.tif", np.stack([colours] * 5), photometric="rgb", **options
    )
    fabric = case_of(path).fabric
    assert (fabric.thickness, fabric.porosity) == approx((25e-6, VOID), rel=1e-6, abs=0)
    assert not caplog.text
    tifffile.imwrite(path, colours, photometric="rgb", **options)
    assert case_of(path).fabric.porosity == approx(VOID)
    assert "3 planes of colour" in caplog.text


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_channels_are_not_depth_in_silence(case_of, tmp_path, kind, caplog):
    for axes in ("ZYX", "CYX"):
        assert not caplog.text
        tifffile.imwrite(
            tmp_path / "a.tif", np.stack([MASK] * 2), metadata={"axes": axes}, **{kind: True}
        )
        case_of(tmp_path / "a.tif")
    assert "calls its 2 pages channels" in caplog.text


def test_channels_in_files_of_their_own(case_of, tmp_path, caplog):
    for channel in (1, 2):
        tifffile.imwrite(tmp_path / f"cloth_ch{channel}.tif", MASK)
    case_of(tmp_path)
    assert "seems to hold channels" in caplog.text


def shaded(levels, blur=1.0):
    return np.round(ndimage.gaussian_filter(SOLID / 1, blur) * (levels - 1)).astype(np.uint8)


FINE = np.hypot(*np.ogrid[-39.5:40, -39.5:40]) > 20
ANTI_ALIASED = (255 * FINE.reshape(40, 2, 40, 2).mean(axis=(1, 3))).astype(np.uint8)


@pytest.mark.parametrize("picture", [shaded(4) * 85, shaded(8) * 30 + 20, ANTI_ALIASED])
def test_a_few_shades_get_a_threshold(case_of, picture, caplog):
    assert case_of(picture).fabric.porosity == approx(np.pi / 16, rel=0.04)
    assert "greyscale, solid above" in caplog.text


@pytest.mark.parametrize(
    ("picture", "threshold"),
    [(shaded(8), 3.5), (shaded(3) * 100, 100), (shaded(4).repeat(4, 0).repeat(4, 1) * 80, 120)],
)
def test_labels_that_may_be_shades(case_of, picture, threshold, caplog):
    assert case_of(picture).fabric.porosity == approx((picture == 0).mean())
    assert f"give threshold = {threshold};" in caplog.text


@pytest.mark.parametrize("step", [1, 60])
def test_yarns_with_labels_of_their_own_are_no_shades(case_of, step, caplog):
    labels = (SOLID * (1 + (Y > 0) + 2 * (Z > 0)) * step).astype(np.uint8)
    assert case_of(np.tile(labels, (4, 1, 1))).fabric.porosity == approx(VOID)
    assert not caplog.text
