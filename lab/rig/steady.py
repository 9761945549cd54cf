"""Steady flow through a fabric at a chosen drop in pressure: by iteration, or else by marching."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...dns.meshing.domain import Domain
from ...dns.steady.iteration import Iteration
from .held_drop import Guess, Hardware, HeldDrop, Reading, Start

Report = Callable[[float, str], None]
"""Takes a guess of the share that is done, and a few words."""

USUAL_ITERATIONS, MOST_ITERATIONS = 40, 240
ITERATION_TOLERANCE = 1e-3
"""The change in conductance, over the last third of the iterations, that counts as steady."""

MOST_SETTLING_TIMES = 24
MARCH_TOLERANCE = 2e-3
"""The same over one settling time."""

_LARGEST_MISS = 0.04  # of the drop
_CALM = 0.02  # the change in conductance below which a reading can be steered by
_PATIENCE = 12  # readings to wait for that
_READINGS = 3  # the fewest that show a flow to be steady, and those in a settling time
_ITERATIONS = 4  # from one reading to the next
_QUIET = 0.01  # the largest correction with which a flow counts as steady
_WILD = 0.05  # a correction from which no march should go on


class SteadyFlow(NamedTuple):
    mass_flux: float
    """At the drop that was asked for."""
    scatter: float
    """Its relative range over the last readings, or over the averaged stretch."""
    converged: bool
    reading: Reading
    """As measured, at the drop that the run reached."""


def settle(
    domain: Domain,
    guess: Guess,
    start: Start | None,
    hardware: Hardware,
    report: Report,
) -> tuple[SteadyFlow, HeldDrop]:
    """From the guess, or from the same flow on another grid. Also gives the run, as it ended."""
    run = HeldDrop(domain, guess, start, hardware)
    found, correction = iterate(run, report)
    if found:
        return found, run
    if not correction < _WILD:
        del run  # two need not fit in memory
        run = HeldDrop(domain, guess, start, hardware)
    return march(run, report), run


def iterate(run: HeldDrop, report: Report) -> tuple[SteadyFlow | None, float]:
    """The steady flow, if the iteration finds one, and the size of its last correction."""
    iteration, log, correction = Iteration(run.solver, run.scales), _Log(run), math.inf
    while iteration.count < MOST_ITERATIONS:
        for _ in range(_ITERATIONS):
            if math.isnan(correction := iteration.step()):
                return None, correction
        reading = run.read()
        change = log.add(reading, max(_READINGS, len(log.conductances) // 3 + 1))
        done = iteration.count / max(USUAL_ITERATIONS, iteration.count + 3 * _ITERATIONS)
        report(done, f"iteration {iteration.count}{_in_words(change)}")
        if log.steer(reading):
            iteration.forget()
        elif log.is_held(reading) and change < ITERATION_TOLERANCE and correction < _QUIET:
            return log.result(log.conductances[-1], change, True, reading), correction
    return None, correction


def march(run: HeldDrop, report: Report) -> SteadyFlow:
    """In real time. A flow that does not settle is averaged over the second half."""
    log, interval = _Log(run), run.settling_time / _READINGS
    for count in range(1, MOST_SETTLING_TIMES * _READINGS + 1):
        reading = run.average(interval)
        change = log.add(reading, _READINGS)
        done = count / (MOST_SETTLING_TIMES * _READINGS)
        report(done, f"marching in time, step {run.solver.steps}{_in_words(change)}")
        if not log.steer(reading) and log.is_held(reading) and change < MARCH_TOLERANCE:
            return log.result(log.conductances[-1], change, True, reading)
    tail = log.conductances[len(log.conductances) // 2 :]
    return log.result(float(np.mean(tail)), _spread(tail), False, reading)


class _Log:
    """The readings of a run, which say when to steer it."""

    def __init__(self, run: HeldDrop) -> None:
        self._run, self._since_steering = run, 0
        self.conductances: list[float] = []

    def add(self, reading: Reading, window: int) -> float:
        """Gives the range of the last `window` readings, or infinity if too few are undisturbed."""
        self.conductances.append(self._run.conductance(reading))
        self._since_steering += 1
        return (
            _spread(self.conductances[-window:]) if self._since_steering >= _READINGS else math.inf
        )

    def is_held(self, reading: Reading) -> bool:
        return self._run.miss(reading) <= _LARGEST_MISS

    def steer(self, reading: Reading) -> bool:
        """An open fabric's drop is small beside what steering stirs up, so that must pass first."""
        if self._since_steering < _READINGS or self.is_held(reading):
            return False
        if not _spread(self.conductances[-_READINGS:]) < _CALM and self._since_steering < _PATIENCE:
            return False
        self._run.steer(reading, self.conductances[-1])
        self._since_steering = 0
        return True

    def result(
        self, conductance: float, scatter: float, converged: bool, reading: Reading
    ) -> SteadyFlow:
        return SteadyFlow(conductance * self._run.expected, scatter, converged, reading)


def _spread(values: list[float]) -> float:
    return float(np.ptp(values) / abs(np.mean(values))) if np.isfinite(values).all() else math.inf


def _in_words(change: float) -> str:
    return f", steady to {100 * change:.2g} %" if change < 1 else ""
