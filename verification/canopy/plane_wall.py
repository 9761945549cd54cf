"""A plane wall at an angle to the mesh, against the one-dimensional model."""

from itertools import product

import numpy as np

from ... import homogenized
from ...cases import Case, load_case
from ...cases.geometry.cloth import Cloth
from ...drawing.curve import Curve
from ...homogenized.canopy.embedding import Embedding
from ...homogenized.canopy.readings import totals
from ..checks.outcome import Measurement, Outcome, Panel
from ..quiet import quietly
from .meshes import channel, cloth_fluxes, solved

_ANGLES, _BOUND = (0, 30, 45), 0.02
_FLOWS = {"shock": "shock-slot-336", "drop": "drop-slot-1000"}
_ELEMENTS = {"triangles": 0, "tetrahedra": 2}
"""By their layers along z."""
_LENGTH, _ROWS = 4e-3, 8
_QUANTITIES = ("mass_flux", "drag")


def check(closure: str, quick: bool) -> Outcome:
    """Only the pore-resistance closure is held to the bound."""
    bound = _BOUND if closure == "pore-resistance" else None
    # The published closure's viscous flux makes its steps far shorter on a fine mesh
    points = 40 if quick else 160 if bound else 80
    spacing, angles = _LENGTH / (points - 1), _ANGLES[1:2] if quick else _ANGLES
    measurements, curves = [], []
    for (flow, name), (elements, layers) in product(_FLOWS.items(), _ELEMENTS.items()):
        settings = [
            f"flow.length={_LENGTH}",
            "flow.end_time=8 us",
            f"homogenized.closure={closure}",
        ]
        case = load_case(name, [*settings, f"homogenized.points={points}"])
        errors = np.array([differences(case, spacing, angle, layers) for angle in angles])
        for quantity, each in zip(_QUANTITIES, errors.T, strict=True):
            label = f"Largest difference in {quantity.replace('_', ' ')}, {flow} on {elements}"
            measurements.append(Measurement(label, float(np.abs(each).max()), bound))
        if bound is None:
            label = f"Range of the mass flux over the angles, {flow} on {elements}"
            measurements.append(Measurement(label, float(np.ptp(errors[:, 0]))))
        curves.append(Curve.of(f"{flow}, {elements}", angles, 100 * errors[:, 0]))
    return Outcome(
        f"Plane wall, {'pore-resistance' if bound else 'published'} closure",
        "The paper's slot, under a shock at Mars and under 1000 Pa in air, lies at 0°, 30° and "
        f"45° to a mesh with the 1D grid's spacing, {1e6 * spacing:.0f} µm.",
        tuple(measurements),
        Panel("Angle to the mesh (°)", "Mass flux against 1D (%)", tuple(curves)),
    )


def differences(case: Case, spacing: float, degrees: float, layers: int) -> list[float]:
    """Of the mass flux and the drag, relative to those in one dimension."""
    mesh = channel(case.flow.length, spacing, _ROWS, degrees, layers)
    (_, *low), (_, *high) = mesh.bounds
    corners = [[low, high]]
    if layers:
        corners = [[low, [low[0], high[1]], high], [low, high, [high[0], low[1]]]]
    embedding = Embedding.within(mesh, Cloth.of(np.insert(corners, 0, 0.0, axis=2)))
    found = totals(cloth_fluxes(solved(case, embedding.problem(case), case.flow.end_time)))
    with quietly():
        wanted = homogenized.run(case).history
    area = np.prod(np.subtract(high, low))
    pairs = zip(("mass_flow", "force"), _QUANTITIES, strict=True)
    return [float(found[ours] / area / wanted[theirs][-1] - 1) for ours, theirs in pairs]
