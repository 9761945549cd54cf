"""The wall models that the report sets against the DNS."""

from typing import NamedTuple

from ...cases import Case, load_case
from .published import POINTS


class Model(NamedTuple):
    """A closure, shown on the grids `points`. With three grids in all, it gets error bars."""

    closure: str
    label: str
    points: tuple[int, ...]
    extra_points: tuple[int, ...] = ()

    @property
    def grids(self) -> list[int]:
        """From fine to coarse."""
        return sorted({*self.points, *self.extra_points}, reverse=True)

    def case(self, name: str, points: int) -> Case:
        settings = [f'homogenized.closure="{self.closure}"', f"homogenized.points={points}"]
        return load_case(name, settings)


class Variant(NamedTuple):
    """A model on one grid."""

    model: Model
    points: int

    @property
    def label(self) -> str:
        return f"{self.model.label}, {self.points:,} points"


MODELS = [
    Model("flux-body-force", "Published model", POINTS, extra_points=(200,)),
    Model("pore-resistance", "Pore-resistance model", (400,), extra_points=(100, 200)),
]

WALLS = ("no-slip", "slip", "rarefied")
"""The pore-resistance model runs the cases at Mars with each."""
