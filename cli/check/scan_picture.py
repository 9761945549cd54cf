"""Draws how an image was parted into gas and solid."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Rectangle

from ...cases.geometry.image import Preview
from ...cases.geometry.readers.stack import Values
from ...cases.geometry.threshold import without_outliers
from ...drawing.style import COLOURS

_BINS = 256
_TAIL = 0.001
_THRESHOLD, _KEPT = COLOURS[1], COLOURS[5]


def draw_histogram(axes: Axes, preview: Preview) -> None:
    values = _usual(preview)
    low, high = values.min(), values.max()
    bins = np.histogram_bin_edges(values, _BINS)
    if preview.values.dtype.kind != "f":  # Equally many whole numbers in each bin
        width = (high - low) // _BINS + 1
        bins = np.arange(low - 0.5, high + width, width)
    axes.stairs(*np.histogram(values, bins), fill=True, fc="#BBBBBB", ec="#555555", linewidth=1.2)
    title = "The image's values"
    if preview.threshold is not None:
        axes.axvline(preview.threshold, color=_THRESHOLD)
        title += f", and the threshold of {preview.threshold:g}"
    if outliers := len(preview.values) - len(values):
        title += f"\n{outliers:,} far-off value(s) are not shown"
    axes.set(title=title, xlabel="Value", ylabel="Voxels sampled", yscale="log")
    axes.set_ylim(bottom=0.7)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.yaxis.set_minor_formatter("")


def draw_slice(axes: Axes, preview: Preview) -> None:
    (top, left), (height, width) = np.subtract(preview.first, 0.5), preview.section.shape
    extent, values = (left, left + width, top + height, top), _usual(preview)
    limits = {"vmin": values.min(), "vmax": values.max()}
    shading = axes.imshow(preview.section, "gray", extent=extent, interpolation="nearest", **limits)
    axes.figure.colorbar(shading, ax=axes, label="Value", shrink=0.8)
    if min(height, width) > 1 and preview.solid.any() and not preview.solid.all():
        across, down = left + 0.5 + np.arange(width), top + 0.5 + np.arange(height)
        axes.contour(across, down, preview.solid, [0.5], colors=_THRESHOLD, linewidths=1)
    normal, rows, columns = (name.removesuffix("s").capitalize() for name in preview.axes)
    title = f"{normal} {preview.position}, with the solid outlined"
    sizes = [kept.stop - kept.start for kept in preview.kept]
    if sizes != [height, width]:
        corner = (left + preview.kept[1].start, top + preview.kept[0].start)
        axes.add_patch(Rectangle(corner, sizes[1], sizes[0], fill=False, color=_KEPT, linewidth=2))
        title += "\nOnly the blue frame is used"
    axes.set(title=title, xlabel=columns, ylabel=rows)


def _usual(preview: Preview) -> Values:
    return without_outliers(preview.values.astype(float), _TAIL)
