"""The figures of a permeability test and of a calibration."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..drawing.curve import Curve
from ..drawing.style import COLOURS, line_style, plain_title
from ..kernels import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^v"


class Residuals(NamedTuple):
    """Relative errors against the pore's Reynolds number."""

    label: str
    held_out: bool
    reynolds: Sequence[float]
    errors: Sequence[float]


class History(NamedTuple):
    label: str
    times: Array
    resolved: Array
    modelled: Array


def permeability_figure(curves: Sequence[Curve], density: float, title: str) -> Figure:
    """Velocity against drop: as points where a curve has error bars, and else as a line."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 4.2))
    flow, porosity = figure.subplots(1, 2, sharex=True)
    for index, curve in enumerate(curves):
        label, drops, velocities, bars = (
            curve.label,
            np.array(curve.x),
            np.array(curve.y),
            curve.y_bars,
        )
        colour, marker = COLOURS[index % len(COLOURS)], _MARKERS[index % len(_MARKERS)]
        for axes, scale in ((flow, 1.0), (porosity, np.sqrt(density / (2 * drops)))):
            if bars is None:
                axes.plot(
                    drops,
                    velocities * scale,
                    label=label,
                    zorder=1,
                    **line_style(index - 1) | {"color": colour},
                )
            else:
                axes.errorbar(
                    drops,
                    velocities * scale,
                    np.array(bars) * scale,
                    fmt=marker,
                    color=colour,
                    label=label,
                )
    flow.set(yscale="log", ylabel="Velocity upstream (m/s)")
    porosity.set(ylabel="Effective porosity", ylim=(0, None))
    for axes in (flow, porosity):
        axes.set(xscale="log", xlabel="Pressure drop across the fabric (Pa)")
        _finish(axes)
    figure.legend(*flow.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(plain_title(f"Steady flow through the fabric of: {title}" if title else ""))
    return figure


def calibration_figure(residuals: Sequence[Residuals], histories: Sequence[History]) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8.5, 4.6))
    steady, starting = figure.subplots(1, 2)
    steady.axhline(0, color="black", lw=0.8)
    for index, (label, held_out, reynolds, errors) in enumerate(residuals):
        colour, fill = COLOURS[index // 2], "none" if held_out else "full"
        if reynolds:
            percent, marker = 100 * np.array(errors), _MARKERS[index // 2]
            steady.plot(reynolds, percent, marker, color=colour, fillstyle=fill, label=label)
    steady.set(title="Steady flow", xscale="log", xlabel="Reynolds number of the pore")
    steady.set(ylabel="Mass flux of the law, against the DNS (%)")
    for colour, (label, times, resolved, modelled) in zip(COLOURS, histories, strict=False):
        starting.plot(1e6 * times, resolved, "o", color=colour, label=label)
        starting.plot(1e6 * times, modelled, color=colour)
    starting.set(title="Start-ups: DNS (points) and law (lines)", xlabel="Time (µs)")
    starting.set(ylabel="Drag over the initial jump", xlim=(0, None), ylim=(0, None))
    for axes in (steady, starting):
        _finish(axes)
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=2, fontsize="small")
    return figure


def _finish(axes: Axes) -> None:
    """Logarithmic axes get plain numbers, since mathtext is off."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axes.grid(alpha=0.25)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 3) if high < 1000 * low else (1,)))
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
