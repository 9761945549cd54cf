"""Steady flow through a fabric at a chosen drop in pressure.

The case is of the kind "pressure-drop", whose jump is here the drop across the fabric itself. A
wall law gives the first guess, and the slope by which the far fields are steered. Only that slope
reaches the answer, over the last few per cent of the drop.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...cases import GasState
from ...cases.flow import PressureDrop
from ...dns.meshing.case_problem import case_problem
from ...dns.meshing.domain import Domain
from ...dns.meshing.planning import plan_domain
from ...dns.run.probes import Probes
from ...dns.solver.boundaries import MovableFarField
from ...dns.solver.grid import Grid
from ...dns.solver.solver import Flow, Solver
from ...kernels import Array
from .streams import carrying, impedance, mixed_out_pressure, throttled

Guess = Callable[[float, float], float]
"""A wall law: the mass flux between an upstream and a downstream pressure."""

TOLERANCE = 2e-3
"""The change in conductance, over one settling time, that counts as steady."""

MOST_SETTLING_TIMES = 24
_LARGEST_MISS = 0.04  # of the drop
_CALM = 0.02  # the change in conductance below which a reading can be steered by
_PATIENCE = 4  # settling times to wait for that
_BLOCKS = 3  # averages in each settling time
_SAMPLES = 6  # in each average


class Reading(NamedTuple):
    mass_flux: float
    upstream: float
    downstream: float


class SteadyFlow(NamedTuple):
    mass_flux: float
    """At the drop that was asked for."""
    scatter: float
    """Relative change over the last settling time, or over the averaged stretch."""
    converged: bool
    reading: Reading
    """As measured, at the drop that the run reached."""
    work: float
    """Cells times right-hand-side evaluations."""
    flow: Flow
    grid: Grid
    ends: tuple[GasState, GasState]


def settle(
    domain: Domain, guess: Guess, start: SteadyFlow | None = None, backend: str = "auto"
) -> SteadyFlow:
    """March until the flow is steady, from the guess or from the same flow on another grid."""
    run = _Run(domain, guess, start, backend)
    conductances: list[float] = []
    since_steering = 0
    for _ in range(MOST_SETTLING_TIMES * _BLOCKS):
        reading = run.average(run.settling_time / _BLOCKS)
        conductances.append(run.conductance(reading))
        since_steering += 1
        if since_steering < _BLOCKS:
            continue
        change = _spread(conductances[-_BLOCKS:])
        if run.miss(reading) <= _LARGEST_MISS:
            if change < TOLERANCE:
                return run.result(conductances[-1], change, True, reading)
        # An open fabric's drop is small beside the waves that steering sends; let them leave first
        elif change < _CALM or since_steering >= _PATIENCE * _BLOCKS:
            run.steer(reading, conductances[-1])
            since_steering = 0
    tail = conductances[len(conductances) // 2 :]
    return run.result(float(np.mean(tail)), _spread(tail), False, reading)


def _spread(values: list[float]) -> float:
    return float(np.ptp(values) / abs(np.mean(values)))


class _Run:
    def __init__(
        self, domain: Domain, guess: Guess, start: SteadyFlow | None, backend: str
    ) -> None:
        case = domain.case
        assert isinstance(case.flow, PressureDrop)
        plan_domain(domain, 1, 1)  # refuses a grid that does not fit in memory
        self._domain, self._guess, self._gas = domain, guess, case.gas
        self._temperature = case.flow.temperature
        self._target = (case.flow.pressure, case.flow.pressure - case.flow.pressure_drop)
        self._expected = guess(*self._target)
        self._states = start.ends if start else self._streams(self._expected, *self._target)
        inlet, outlet = (MovableFarField.at(state, len(domain.shape)) for state in self._states)
        self._ends = inlet, outlet
        density, *velocity, pressure = (
            _interpolated(start, domain.grid) if start else _two_streams(domain, *self._states)
        )
        problem = case_problem(domain)
        self._solver = Solver(
            replace(
                problem,
                boundaries=[self._ends, *problem.boundaries[1:]],
                density=density,
                velocity=velocity,
                pressure=pressure,
            ),
            scheme=case.dns.scheme,
            viscous_stepping=case.dns.viscous_stepping,
            cfl=case.dns.cfl,
            backend=backend,
            threads=1,
        )
        self._probes = Probes(self._solver, domain)
        # After another grid, only the flow near the pore has to adjust.
        self.settling_time = self._settling_time() * (0.5 if start else 1.0)

    def average(self, duration: float) -> Reading:
        """Advance, and average over the way: sound rings between the sides of the box."""
        rows = []
        for _ in range(_SAMPLES):
            self._solver.advance(self._solver.time + duration / _SAMPLES)
            row = self._probes.sample()
            rows.append([row["mass_flux"], row["pressure_upstream"], row["drag"]])
        mass_flux, pressure, drag = np.mean(rows, axis=0).tolist()
        upstream = carrying(self._gas, mass_flux, pressure, self._temperature)
        return Reading(mass_flux, pressure, mixed_out_pressure(self._gas, upstream, drag))

    def conductance(self, reading: Reading) -> float:
        """The mass flux over the guess's, which hardly depends on the drop."""
        if not 0 < reading.downstream < reading.upstream:
            return math.inf
        return reading.mass_flux / self._guess(reading.upstream, reading.downstream)

    def miss(self, reading: Reading) -> float:
        upstream, downstream = self._target
        drop, reached = upstream - downstream, reading.upstream - reading.downstream
        return max(abs(reached - drop) / drop, abs(reading.upstream - upstream) / upstream)

    def steer(self, reading: Reading, conductance: float) -> None:
        """Newton's step for ends that act as sources with the gas's own impedance."""
        wanted = self._expected * (min(max(conductance, 0.1), 10) if conductance < math.inf else 1)
        (inlet, outlet), (upstream, downstream) = self._states, self._target
        # Near its own state a far field holds p ± ρ c u, so its velocity may follow the flux.
        lag = reading.mass_flux - inlet.density * inlet.velocity
        pressures = [
            far.pressure + target - reached + side * impedance(self._gas, far) * lag / far.density
            for far, target, reached, side in (
                (inlet, upstream, reading.upstream, -1),
                (outlet, downstream, reading.downstream, 1),
            )
        ]
        self._states = self._streams(wanted, pressures[0], max(pressures[1], outlet.pressure / 2))
        for end, state in zip(self._ends, self._states, strict=True):
            end.move_to(state)

    def result(
        self, conductance: float, scatter: float, converged: bool, reading: Reading
    ) -> SteadyFlow:
        grid = self._domain.grid
        work = float(grid.cells * self._solver.evaluations)
        mass_flux, flow = conductance * self._expected, self._solver.flow()
        return SteadyFlow(mass_flux, scatter, converged, reading, work, flow, grid, self._states)

    def _streams(
        self, mass_flux: float, upstream: float, downstream: float
    ) -> tuple[GasState, GasState]:
        inlet = carrying(self._gas, mass_flux, upstream, self._temperature)
        return inlet, throttled(self._gas, inlet, downstream)

    def _settling_time(self) -> float:
        """Sound crosses a period, and the jet does too unless viscosity has spread it first."""
        fabric, inlet = self._domain.case.fabric, self._states[0]
        sound = impedance(self._gas, inlet) / inlet.density
        carried = inlet.velocity / fabric.porosity
        diffused = 4 * math.pi**2 * self._gas.viscosity_at(self._temperature) / inlet.density
        return float(fabric.period * (1 / sound + 1 / (carried + diffused / fabric.period)))


def _two_streams(domain: Domain, upstream: GasState, downstream: GasState) -> list[Array]:
    """Uniform gas on either side, and a pressure that falls evenly through the pore."""
    fabric, axes = domain.case.fabric, len(domain.shape)
    x = domain.grid.centres[0].reshape(-1, *[1] * (axes - 1))
    edges = (-fabric.thickness / 2, fabric.thickness / 2)
    density, _, pressure = (np.interp(x, edges, q) for q in zip(upstream, downstream, strict=True))
    opening = np.where(np.abs(x) < edges[1], fabric.porosity, 1.0)
    sonic = np.sqrt(pressure / density)
    velocity = np.minimum(upstream.density * upstream.velocity / (density * opening), sonic)
    return [density, velocity, *[np.zeros(())] * (axes - 1), pressure]


def _interpolated(start: SteadyFlow, grid: Grid) -> list[Array]:
    """Solid cells lend the state of the nearest gas, which keeps the flux through the pore."""
    from scipy.interpolate import RegularGridInterpolator
    from scipy.ndimage import distance_transform_edt

    flow, centres = start.flow, start.grid.centres
    nearest = distance_transform_edt(flow.solid, return_distances=False, return_indices=True)
    fields = np.stack(
        [q[tuple(nearest)] for q in (flow.density, *flow.velocity, flow.pressure)], -1
    )
    places = (np.clip(new, old[0], old[-1]) for new, old in zip(grid.centres, centres, strict=True))
    points = np.stack(np.meshgrid(*places, indexing="ij"), -1)
    return list(np.moveaxis(RegularGridInterpolator(centres, fields)(points), -1, 0))
