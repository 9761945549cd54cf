"""Profiles and centre-plane fields. The `draw_` functions fill axes that the caller lays out."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from ..drawing.style import FABRIC_COLOUR, FIELD_COLOURS, MILLIMETRE, line_style, plain_title
from ..storage import Result
from .quantities import PROFILES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.figure import Figure

MACH_WINDOW = (-1.0, 3.0)
"""The stretch of x that a Mach field shows, in periods: the approach and the jet."""


def draw_profiles(axes: Axes, runs: Mapping[str, Result], key: str) -> None:
    """One of `PROFILES` along x for each labelled run, over a band that marks the fabric."""
    for index, (label, run) in enumerate(runs.items()):
        axes.plot(run.profile["x"] / MILLIMETRE, run.profile[key], label=label, **line_style(index))
    half = max(run.case.fabric.thickness for run in runs.values()) / 2 / MILLIMETRE
    axes.axvspan(-half, half, color=FABRIC_COLOUR, linewidth=0, label="Fabric")
    axes.set(xlabel="x (mm)", ylabel=f"{PROFILES[key].label} ({PROFILES[key].unit})")
    axes.margins(x=0)
    axes.grid(alpha=0.25)


def draw_mach(axes: Axes, run: Result, largest: float | None = None) -> QuadMesh:
    """The Mach number on a DNS's centre plane, coloured from 0 to `largest`."""
    import matplotlib

    plane = run.centre_plane
    x, y = plane["x_faces"] / MILLIMETRE, plane["y_faces"] / MILLIMETRE
    mesh = axes.pcolormesh(
        x,
        y,
        np.ma.masked_where(plane["solid"].astype(bool), plane["mach"]),
        cmap=matplotlib.colormaps[FIELD_COLOURS].with_extremes(bad=FABRIC_COLOUR),
        vmin=0,
        vmax=(largest_mach(run) if largest is None else largest) or 1.0,
        rasterized=True,
    )
    window = [edge / MILLIMETRE for edge in _window(run)]
    axes.set(xlabel="x (mm)", ylabel="y (mm)", xlim=window, aspect="equal")
    return mesh


def largest_mach(run: Result) -> float:
    """The peak in the gas that `draw_mach` shows."""
    plane, (start, stop) = run.centre_plane, _window(run)
    shown = (plane["x_faces"][1:] > start) & (plane["x_faces"][:-1] < stop)
    return float(plane["mach"][shown & ~plane["solid"].astype(bool)].max(initial=0.0))


def profiles_figure(runs: Mapping[str, Result], title: str) -> Figure:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 7.5))
    column = figure.subplots(len(PROFILES), sharex=True)
    for axes, key in zip(column, PROFILES, strict=True):
        draw_profiles(axes, runs, key)
        axes.label_outer()
    figure.align_ylabels()
    figure.legend(*column[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle(plain_title(title))
    return figure


def mach_figure(runs: Mapping[str, Result], title: str) -> Figure:
    """One panel for each run, on one colour scale."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 0.5 + 2.2 * len(runs)), layout="compressed")
    column = figure.subplots(len(runs), squeeze=False)[:, 0]
    largest = max(map(largest_mach, runs.values()))
    for axes, (label, run) in zip(column, runs.items(), strict=True):
        mesh = draw_mach(axes, run, largest)
        axes.set_title(f"{label}, centre plane; the fabric is grey")
    for axes in column[:-1]:
        axes.set_xlabel("")
    figure.colorbar(mesh, ax=column, label="Mach number", aspect=12 * len(runs))
    figure.suptitle(plain_title(title))
    return figure


def _window(run: Result) -> tuple[float, float]:
    faces, period = run.centre_plane["x_faces"], run.case.fabric.period
    return max(faces[0], MACH_WINDOW[0] * period), min(faces[-1], MACH_WINDOW[1] * period)
