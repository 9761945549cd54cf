"""How much total pressure a gas loses in the pores: viscous, inertial and choked."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ...cases import Fabric, Gas
from ...cases.calibration_file import Coefficients
from .pore_theory import theory


class Totals(NamedTuple):
    """The total temperature, which the fabric keeps, and the total pressure on either side."""

    temperature: float
    upstream: float
    downstream: float


class PoreLaw:
    """Mass fluxes are per total area, and not negative: the caller knows the direction."""

    def __init__(
        self,
        gas: Gas,
        fabric: Fabric,
        coefficients: Coefficients | None = None,
        porosity: float | None = None,
    ) -> None:
        self.gas, self.diameter = gas, fabric.hydraulic_diameter
        self.porosity = fabric.porosity if porosity is None else porosity
        estimate = theory(fabric, self.porosity)
        self.coefficients = coefficients or estimate
        known = estimate.model_dump() | self.coefficients.model_dump(exclude_none=True)
        accommodation = fabric.momentum_accommodation
        slip_length = (2 - accommodation) / accommodation if fabric.wall == "slip" else 0.0
        self._slip: float = known["slip"] * slip_length
        self._duct_share: float = known["duct_share"]
        gamma = gas.gamma
        self._sonic = gamma * math.pow(2 / (gamma + 1), (gamma + 1) / (gamma - 1))

    def resistance(self, mass_flux: float, jet: float, totals: Totals) -> float:
        """The loss over the mass flux. `jet` is the lagged flux; the same if steady."""
        law, porosity = self.coefficients, self.porosity
        viscosity = float(self.gas.viscosity_at(totals.temperature))
        density = totals.upstream / (self.gas.gas_constant * totals.temperature)
        drop = max(1 - totals.downstream / totals.upstream, 0.0)

        viscous = law.viscous * viscosity / (self.diameter * (1 - law.expansion * drop))
        if self._slip:  # It eases the friction along the pore, and hardly the way in and out
            slip = self._slip * self.knudsen(totals)
            viscous *= 1 - self._duct_share + self._duct_share / (1 + slip)
        onset = law.onset_reynolds * viscosity * porosity / self.diameter
        inertial = law.inertial * jet**2 / (jet + onset) / 2 if jet else 0.0
        choked = drop * mass_flux / (law.discharge**2 * self._sonic)
        # An ellipse joins the two, as it does the flow of a nozzle against its pressure ratio.
        dynamic = choked if choked >= 2 * inertial else inertial / (1 - choked / (4 * inertial))
        return (viscous + dynamic / porosity) / (density * porosity)

    def steady_flux(self, upstream: float, temperature: float, downstream: float) -> float:
        """Between two static pressures; `temperature` is that upstream."""

        def surplus(mass_flux: float) -> float:
            totals = self.totals(mass_flux, upstream, temperature, downstream)
            loss = mass_flux * self.resistance(mass_flux, mass_flux, totals)
            return totals.upstream - totals.downstream - loss

        sonic = upstream * math.sqrt(self.gas.gamma / (self.gas.gas_constant * temperature))
        return root(surplus, sonic) if surplus(sonic) < 0 else sonic

    def totals(
        self, mass_flux: float, upstream: float, temperature: float, downstream: float
    ) -> Totals:
        """Of two uniform streams with one mass flux and one total enthalpy."""
        gamma, gas_constant = self.gas.gamma, self.gas.gas_constant
        exponent = gamma / (gamma - 1)
        kinetic = gas_constant * mass_flux**2 / (2 * exponent)  # T₀ = T + kinetic (T / p)²
        total = temperature + kinetic * (temperature / upstream) ** 2
        behind = 2 * total / (1 + math.sqrt(1 + 4 * kinetic * total / downstream**2))
        return Totals(
            total,
            upstream * math.pow(total / temperature, exponent),
            downstream * math.pow(total / behind, exponent),
        )

    def reynolds(self, mass_flux: float, temperature: float) -> float:
        friction = self.porosity * float(self.gas.viscosity_at(temperature))
        return mass_flux * self.diameter / friction if friction else math.inf

    def knudsen(self, totals: Totals) -> float:
        """At the mean of the two pressures."""
        pressure = (totals.upstream + totals.downstream) / 2
        density = pressure / (self.gas.gas_constant * totals.temperature)
        return float(self.gas.mean_free_path(density, pressure)) / self.diameter


def root(function: Callable[[float], float], upper: float) -> float:
    """Where `function` changes sign between 0 and `upper`."""
    from scipy.optimize import brentq  # slow to import, and the published closure needs none

    return float(brentq(function, 0.0, upper, xtol=1e-18 * upper, rtol=1e-13, maxiter=200))
