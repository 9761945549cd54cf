"""What the solver asks of a wall model."""

from typing import NamedTuple, Protocol, Self

from ...kernels import Array, Value, Values

Memory = Values
"""A closure's own unknowns, such as the momentum of the gas in the pore."""

Beyond = tuple[Values, Values] | None
"""The primitive states one cell further from the wall, upstream and downstream."""

Sliding = tuple[Value, Value] | None
"""The squared speeds along the wall, upstream and downstream."""


class WallFlux(NamedTuple):
    """Fluxes along the normal per total area. Only momentum may differ between the two sides."""

    mass: Value
    momentum_upstream: Value
    momentum_downstream: Value
    energy: Value


class Wall(Protocol):
    """A closure's physics: a named tuple of numbers, which a kernel can take as an argument."""

    def flux(
        self,
        upstream: Values,
        downstream: Values,
        memory: Memory,
        beyond: Beyond = None,
        sliding: Sliding = None,
    ) -> tuple[WallFlux, Memory]:
        """The flux for the primitive states beside the wall, and the memory's rate of change.

        It is pointwise code. A state is the density, the normal velocity and the pressure.
        """

    def kept(self, mass_flux: Value, source: Values, sliding: Value) -> Value:
        """The share of its velocity along the wall with which gas from `source` leaves it."""

    def on_grid(self, spacing: Value, widths: Values) -> Self:
        """The same wall between two cells of these widths."""


class WallClosure(Protocol):
    """A wall model. The flux at the wall is `openness` times the ordinary one, plus `wall`'s."""

    porosity: float
    openness: float
    friction: Array  # in each cell, the body force per volume and per unit of velocity
    summed_friction: float  # the same through all cells, per area
    initial_memory: Memory
    stiffness: float  # fastest relaxation of the memory, 1/s

    @property
    def wall(self) -> Wall: ...

    def warnings(self, upstream: Values, downstream: Values, memory: Memory) -> list[str]:
        """What the user should know of a run that passed through these arrays of states."""
