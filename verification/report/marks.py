"""Each pore and each solver looks the same in every figure."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...drawing.style import COLOURS
from .published import PORES

WIDTH = 8.5
"""Of every figure, in inches, so that all lettering has one size on the page."""
MARKERS = "sD^ov"
_LETTERS_ACROSS, _LETTERS_PER_HANDLE = 120, 7
_DASHES = ("--", ":", "-.")


def pore_style(pore: str) -> dict[str, Any]:
    index = list(PORES).index(pore)
    return {"color": COLOURS[index], "marker": MARKERS[index], "markersize": 4.5}


def variant_dashes(index: int) -> str:
    return _DASHES[index % len(_DASHES)]


def variant_style(index: int) -> dict[str, Any]:
    """The DNS is black and solid."""
    return {"color": COLOURS[index % (len(COLOURS) - 1)], "linestyle": variant_dashes(index)}


def legend_below(figure: Figure, axes: Axes, columns: int = 4) -> None:
    handles, labels = axes.get_legend_handles_labels()
    fitting = max(1, _LETTERS_ACROSS // (max(map(len, labels)) + _LETTERS_PER_HANDLE))
    figure.legend(handles, labels, loc="outside lower center", ncols=min(columns, fitting))
