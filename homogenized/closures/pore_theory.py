"""Coefficients of the pore-resistance law from the fabric's geometry alone."""

import math

from ...cases import Fabric
from ...cases.calibration_file import LARGEST_EXPANSION, Coefficients
from .body_force import pore_resistance

# Creeping flow through a thin elliptic hole loses 6π μ u / d, whatever the ellipse.
_ENTRANCE = 6 * math.pi
# Typical of straight pores about as deep as they are wide; no closed form gives these.
_ONSET_REYNOLDS, _HISTORY, _HISTORY_TIME, _JET_LENGTH = 10.0, 25.0, 0.02, 1.0


def theory(fabric: Fabric, porosity: float) -> Coefficients:
    """Every loss vanishes as `porosity`, which may differ from the fabric's, goes to 1."""
    diameter, solid = fabric.hydraulic_diameter, 1 - porosity
    walls = min(1.0, solid / (1 - fabric.porosity))
    depth = fabric.thickness / diameter
    poiseuille = pore_resistance(fabric) * diameter**2
    duct, entrance = poiseuille * depth * walls, _ENTRANCE * (1 - porosity**2)

    contraction = 0.63 + 0.37 * porosity**3  # Weisbach's
    free_jet = (1 / contraction - porosity) ** 2
    reattached = (1 / contraction - 1) ** 2 + solid**2  # Borda and Carnot's loss, twice
    return Coefficients(
        viscous=duct + entrance,
        expansion=LARGEST_EXPANSION,
        inertial=reattached + (free_jet - reattached) * math.exp(-depth),
        onset_reynolds=_ONSET_REYNOLDS,
        discharge=(1 + contraction) / 2,
        slip=poiseuille / 4,  # exact for a long gap (12) and a long pipe (8)
        duct_share=duct / (duct + entrance),
        inertance=depth * solid + 1 - math.sqrt(porosity),
        history=_HISTORY * solid,
        history_time=_HISTORY_TIME,
        jet_length=_JET_LENGTH,
    )
