"""Time stepping: SSP-RK3, with super-time-stepping for the viscous terms when that is cheaper.

A super step is a predictor and a corrector. RK3 advances convection with the viscous rate held
at its last value. Chebyshev stages then diffuse the prediction, less that held rate; their change
is dt times the correction to the rate, and the trapezoidal rule adds half of it to the state.
This is second order and, unlike Strang splitting, leaves a steady flow exactly as it is.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..kernels import Field, whole
from . import chebyshev
from .block import Block
from .equations import Terms, stiffness
from .stages import Stages

_RK3_DECAY = 2.4
"""The decay rate times dt that RK3 is given; its limit is 2.51."""

_MOST_STAGES = 32

_RAMP = 0.2
"""A super step is at most this share of the time so far, which lets an initial jump smooth out."""

# Work, relative to a stage with all terms
_CONVECTION_COST, _DIFFUSION_COST, _CORRECTION_COST = 0.95, 0.4, 0.2

_CONVECTION, _DIFFUSION = Terms(True, False), Terms(False, True)


class Rates(NamedTuple):
    """The largest values of `equations.stiffness` on the whole grid."""

    acoustic: float
    viscous: float
    combined: float


class Step(NamedTuple):
    length: float
    is_super: bool
    cost: float
    """In stages with all terms."""


class BlowUp(Exception):
    """Some cell's density or pressure is no longer a positive number. Raised on all ranks."""


@dataclass
class Clock:
    """With the state and the held rate, all that the next step depends on."""

    time: float = 0.0
    steps: int = 0
    holding: bool = False
    """Whether the held viscous rate belongs to the present state."""


def viscous_weight(cfl: float) -> float:
    return cfl / _RK3_DECAY


def choose_step(rates: Rates, cfl: float, viscous_stepping: str, time: float) -> Step:
    explicit = Step(cfl / rates.combined, False, 3.0)
    if viscous_stepping == "explicit" or rates.viscous == 0:
        return explicit
    stable = min(cfl / rates.acoustic, chebyshev.largest_decay(_MOST_STAGES) / rates.viscous)
    length = min(stable, max(explicit.length, _RAMP * time))
    stages = chebyshev.stage_count(length * rates.viscous)
    cost = 3 * _CONVECTION_COST + stages * _DIFFUSION_COST + _CORRECTION_COST
    if viscous_stepping == "auto" and explicit.cost / explicit.length <= cost / length:
        return explicit
    return Step(length, True, cost)


class Stepper:
    def __init__(self, block: Block, cfl: float, viscous_stepping: str, overlap: bool) -> None:
        self._block, self._cfl, self._viscous_stepping = block, cfl, viscous_stepping
        self.stages = Stages(block, overlap)
        self.clock = Clock()
        self.spares = (block.new_field(), block.new_field())
        """Free for other use between steps."""
        self._all_terms = Terms(True, block.gas.viscosity > 0)
        self._stiffness = block.backend.maxima(
            stiffness,
            whole(block.shape),
            conserved=block.state,
            setting=block.setting,
            viscous_weight=viscous_weight(cfl),
        )

    @cached_property
    def held(self) -> Field:
        """The viscous rate of change that super steps carry from one to the next."""
        return self._block.new_field()

    def rates(self) -> Rates:
        rates = self._block.ranks.largest(self._stiffness())
        if not np.isfinite(rates).all():
            raise BlowUp
        return Rates(*map(float, rates))

    def next_step(self, rates: Rates) -> Step:
        return choose_step(rates, self._cfl, self._viscous_stepping, self.clock.time)

    def compile(self) -> None:
        """Build the kernels that the run will settle on, so that their first use is not slow."""
        state, spare, rates = self._block.state, self.spares[0], self.rates()
        if not self.next_step(rates).is_super:
            self.stages.bind(self._all_terms, spare, state, (state,), None)
        if choose_step(rates, self._cfl, self._viscous_stepping, math.inf).is_super:
            self.stages.bind(_CONVECTION, spare, state, (state,), self.held)
            self.stages.bind(_DIFFUSION, spare, state, (state,), self.held)
            self.stages.bind(_DIFFUSION, spare, state, (state, state), self.held)

    def step(self, rates: Rates, until: float = math.inf, *, evenly: bool = False) -> None:
        """Advance by the longest stable step, but not past `until`.

        If the run goes on from there, it must get there `evenly`: a long super step after a
        short one magnifies the short one's correction to the held rate.
        """
        clock, step = self.clock, self.next_step(rates)
        last = clock.time + step.length >= until
        length = until - clock.time if last else step.length
        if evenly and step.is_super and not last and math.isfinite(until):
            length = (until - clock.time) / math.ceil((until - clock.time) / length)
        # The correction is divided by the step, so a sliver would fill the held rate with noise
        if step.is_super and length * rates.combined > 0.01 * self._cfl:
            self._super_step(length, rates)
        else:
            self._runge_kutta(self._block.state, length, self._all_terms, None)
            clock.holding = clock.holding and step.is_super
        clock.time = until if last else clock.time + length
        clock.steps += 1

    def _runge_kutta(self, out: Field, length: float, terms: Terms, held: Field | None) -> None:
        state, (first, second), run = self._block.state, self.spares, self.stages.run
        run(terms, first, state, (state,), held, (length, 0.0))
        run(terms, second, state, (first,), held, (length / 4, 1 / 4))
        run(terms, out, state, (second,), held, (2 / 3 * length, 2 / 3))

    def _super_step(self, length: float, rates: Rates) -> None:
        state, (predicted, spare), held = self._block.state, self.spares, self.held
        if not self.clock.holding:
            self._hold_present_rate(length)
        self._runge_kutta(predicted, length, _CONVECTION, held)

        # The stages alternate between two fields, so that the last one lands in the state
        *inner, (rate, share) = chebyshev.stage_weights(
            chebyshev.stage_count(length * rates.viscous)
        )
        older = previous = predicted
        for number, (r, m) in enumerate(inner):
            out = spare if (len(inner) - number) % 2 else state
            self.stages.run(_DIFFUSION, out, older, (previous,), held, (r * length, m))
            older, previous = previous, out
        halves = (rate * length / 2, share / 2, (1 - share) / 2)
        self.stages.run(_DIFFUSION, state, predicted, (previous, older), held, halves)
        self.stages.add_change(held, predicted, state, 2 / length)

    def _hold_present_rate(self, length: float) -> None:
        state, spare, held = self._block.state, self.spares[0], self.held
        self._block.backend.write(held, np.zeros(()))
        self.stages.run(_DIFFUSION, spare, state, (state,), held, (length, 0.0))
        self.stages.add_change(held, state, spare, 1 / length)
        self.clock.holding = True
