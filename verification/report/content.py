"""What a section of the report is made of. None of it knows how it is laid out."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Cell = str | float | None


class Column(NamedTuple):
    """`format` is for the page; a CSV file gets every digit, and fractions in place of per cent."""

    label: str
    format: str = ""

    def show(self, cell: Cell) -> str:
        if cell is None:
            return "–"
        return cell if isinstance(cell, str) else number(cell, self.format)


@dataclass(frozen=True)
class Table:
    """Also written as `name`.csv. A `folded` table is closed until the reader opens it."""

    name: str
    caption: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    folded: bool = False


@dataclass(frozen=True, eq=False)
class Plot:
    """Also written as `name`.png and .pdf. Another process calls `draw`, so it must pickle."""

    name: str
    caption: str
    draw: Callable[[], Figure]


@dataclass(frozen=True)
class Verdict:
    """An expectation: `ours` is within the fraction `bound` of `reference`. A miss fails."""

    label: str
    reference: float
    ours: float
    error_bar: float | None
    bound: float

    @property
    def difference(self) -> float:
        return self.ours / self.reference - 1

    @property
    def passed(self) -> bool:
        return bool(abs(self.difference) <= self.bound)


@dataclass(frozen=True)
class VerdictGroup:
    """`against` names where the references come from."""

    title: str
    against: str
    verdicts: Sequence[Verdict]


class Finding(NamedTuple):
    """Whether a wall model holds in some respect. It informs, and never fails a verification."""

    holds: bool
    text: str


@dataclass(frozen=True)
class Section:
    """A `str` among the blocks is a paragraph. `data` is merged into verification.json."""

    key: str
    title: str
    blocks: Sequence[str | Table | Plot]
    verdicts: Sequence[VerdictGroup] = ()
    findings: dict[str, list[Finding]] = field(default_factory=dict)
    data: dict[str, Any] = field(default_factory=dict)


def number(value: float, form: str = ".4g") -> str:
    """As `format` has it, but set as in print."""
    if form.endswith("g") and 0 < abs(value) < 1e-3:  # So that 1.6e-4 and 8.5e-5 look alike
        form = f".{int(form.partition('.')[2][:-1]) - 1}e"
    text = format(value, form).replace("%", "\N{NO-BREAK SPACE}%").replace("e-0", "e-")
    return text.replace("-", "−").removesuffix(".")


def percent(fraction: float) -> str:
    return number(fraction, ".1%")
