"""Checks of the DNS against exact solutions. Each takes `quick`, which selects smaller grids."""

from collections.abc import Callable
from functools import partial

from . import acoustic, channels, manufactured, orders, shock_exit, shocks, slot
from .outcome import Outcome
from .outcome_figure import draw_outcome

CHECKS: dict[str, Callable[[bool], Outcome]] = {
    "manufactured-2d": partial(manufactured.check, 2),
    "manufactured-3d": partial(manufactured.check, 3),
    "convection-order": orders.convection,
    "super-step-order": orders.super_steps,
    "sod": partial(shocks.riemann, shocks.SOD),
    "strong-shock": partial(shocks.riemann, shocks.STRONG_SHOCK),
    "near-vacuum": partial(shocks.riemann, shocks.NEAR_VACUUM),
    "becker": shocks.becker,
    "gap": channels.gap,
    "duct": channels.duct,
    "creeping-slot": slot.check,
    "acoustic-exit": acoustic.check,
    "shock-exit": shock_exit.check,
}

__all__ = ["CHECKS", "Outcome", "draw_outcome"]
