"""The exact Riemann problem between a gas and a solid wall at rest.

Toro, Riemann Solvers and Numerical Methods for Fluid Dynamics (Springer, 2009), chapters 4 and 6.
"""

import math


def wall_pressure(density: float, approach: float, pressure: float, gamma: float) -> float:
    """Pressure on a wall that the gas nears at the velocity `approach` (negative if it leaves)."""
    sound_speed = math.sqrt(gamma * pressure / density)
    if approach > 0:  # a shock stops the gas
        lead = (gamma + 1) / 4 * approach
        return pressure + density * approach * (lead + math.hypot(lead, sound_speed))
    sound_ratio = 1 + (gamma - 1) / 2 * approach / sound_speed
    if sound_ratio <= 0:  # the gas outruns its own rarefaction and leaves a vacuum
        return 0.0
    return pressure * math.pow(sound_ratio, 2 * gamma / (gamma - 1))
