"""Darcy and Forchheimer's two coefficients, and the forms in which CFD codes take them."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..cases import Gas
from ..kernels import Array


@dataclass(frozen=True)
class PorousJump:
    """Δp = (darcy μ u + ½ forchheimer ρ u²) thickness, with ρ and u at the mean pressure.

    `darcy` is in 1/m² and `forchheimer` in 1/m. `error` is the fit's largest, relative, in Δp.
    """

    darcy: float
    forchheimer: float
    thickness: float
    error: float


def fit_jump(
    gas: Gas,
    thickness: float,
    temperature: float,
    pressure: ArrayLike,
    drop: ArrayLike,
    mass_flux: ArrayLike,
) -> PorousJump | None:
    """From steady points, computed or measured. None if there are fewer than two."""
    from scipy.optimize import nnls

    pressure, drop, mass_flux = np.broadcast_arrays(pressure, drop, mass_flux)
    if np.unique(mass_flux).size < 2:
        return None
    velocity = mass_flux * gas.gas_constant * temperature / (pressure - drop / 2)
    terms = np.array([gas.viscosity_at(temperature) * velocity, mass_flux * velocity / 2])
    shares = (terms * thickness / drop).T
    scale = shares.max(axis=0)
    darcy, forchheimer = (nnls(shares / scale, np.ones(len(drop)))[0] / scale).tolist()
    error = float(np.abs(shares @ [darcy, forchheimer] - 1).max())
    return PorousJump(darcy, forchheimer, thickness, error)


def jump_flux(
    jump: PorousJump, gas: Gas, temperature: float, pressure: float, drop: Array
) -> Array:
    """The mass flux."""
    push = drop * (pressure - drop / 2) / (gas.gas_constant * temperature * jump.thickness)
    viscous = jump.darcy * gas.viscosity_at(temperature)
    flux: Array = 2 * push / (viscous + np.sqrt(viscous**2 + 2 * jump.forchheimer * push))
    return flux


def exports(jump: PorousJump) -> dict[str, bytes]:
    """By file name."""
    note = f"Fitted by ripstop; off by up to {100 * jump.error:.1f} % in dp. Not for choked flow."
    openfoam = f"""\
// dp = -(D mu U + 0.5 I rho U^2) length. {note}
// Use these entries for both patches of the cyclic baffle in 0/p.
type            porousBafflePressure;
patchType       cyclic;
D               {jump.darcy:.6g};
I               {jump.forchheimer:.6g};
length          {jump.thickness:.6g};
uniformJump     false;
jump            uniform 0;
value           $internalField;
"""
    fluent = f"""\
dp = -(mu v / alpha + 0.5 C2 rho v^2) dm. {note}
Face Permeability (alpha), m^2:       {1 / jump.darcy if jump.darcy else 1e10:.6g}
Porous Medium Thickness (dm), m:      {jump.thickness:.6g}
Pressure-Jump Coefficient (C2), 1/m:  {jump.forchheimer:.6g}
"""
    return dict(zip(EXPORT_FILES, (openfoam.encode(), fluent.encode()), strict=True))


EXPORT_FILES = ("openfoam-porousBafflePressure.txt", "fluent-porous-jump.txt")
