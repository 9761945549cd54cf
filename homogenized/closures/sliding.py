"""Gas that slides along the cloth as it enters the pores, as pointwise code."""

from ...kernels import Value
from .pore_loss import Fluid, Totals


def heated(totals: Totals, sliding: Value, gas: Fluid) -> Totals:
    """The pores stop the gas, and its kinetic energy along the cloth turns into heat."""
    heat_capacity = gas.gamma * gas.gas_constant / (gas.gamma - 1.0)
    return Totals(totals.temperature + sliding / (2.0 * heat_capacity), *totals[1:])
