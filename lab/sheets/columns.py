"""Which column holds what, and in which unit."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from ...cases.errors import InputError
from . import words
from .cells import Row
from .conditions import StatedPressure, pressures_in, without_pressure
from .numbers import Number
from .units import EXAMPLES, Unit, ambiguity, find_unit, has_multiplier, unit_phrases, unit_within

_LONGEST_HEADING = 300


class Column(NamedTuple):
    place: int
    heading: str
    name: str
    """The heading without its unit and its pressure."""
    unit: Unit | None = None
    pressure: StatedPressure | None = None
    """As in "Air permeability at 125 Pa"."""
    unit_place: int | None = None
    """The column that gives each row's unit."""
    unit_in_cells: bool = False

    def __str__(self) -> str:
        return f"column {self.place + 1}" + (f' ("{self.heading}")' if self.heading else "")

    @property
    def role(self) -> str:
        """By its name if that says, or else by its unit."""
        return _role(self.name, self.unit)

    @property
    def could_share_unit(self) -> bool:
        """A specimen or a statistic, whose unit a neighbour or a note may give."""
        name = self.name
        if self.unit or re.search(r"[(\[/]", name) or has_multiplier(name):
            return False
        if self.role != "other":
            return self.role == "velocity" or bool(words.DEVIATION.search(name))
        is_specimen = words.is_numbered(name) or words.POSITION.fullmatch(name)
        return bool(
            is_specimen or self.pressure or words.MEAN.search(name) or words.VALUE.match(name)
        )


@lru_cache(maxsize=4096)
def _role(name: str, unit: Unit | None) -> str:
    name = re.sub(r"[/·*]\s*min\b", "", name.casefold())
    dimension = unit.dimension if unit else None
    quantities = {"pressure": words.PRESSURE, "velocity": words.VELOCITY}
    named = [role for role, pattern in quantities.items() if pattern.search(name)]
    statistic = words.statistic_named(name)
    if words.SURROUNDINGS.search(name) or statistic in ("extreme", "limit"):
        return "other"
    if statistic == "spread" and name not in ("s", "n") and not words.TALLY.search(name):
        of_another = dimension == "pressure" or named == ["pressure"] or words.SETTING.match(name)
        return "other" if of_another and not name.startswith("standard") else "uncertainty"
    if (
        words.TALLY.search(name)
        and dimension == "velocity"
        and name != "n"
        and not name.startswith("total ")
    ):
        return "other"
    if name == "s" and dimension == "velocity":
        return "uncertainty"
    if words.INSTRUMENT.search(name) and "permeab" not in name:
        return "other"
    if dimension in quantities and (not named or dimension in named):
        return dimension
    return named[0] if named and not (words.UNIT.search(name) and not unit) else "other"


@lru_cache(maxsize=4096)
def describe(place: int, lines: tuple[str, ...]) -> Column:
    """From a heading's lines, top first."""
    lines = tuple(line[:_LONGEST_HEADING] for line in lines if line)
    heading = " ".join(lines)
    stated = next((p for line in lines for p in pressures_in(line) if not p.phrase.isdigit()), None)
    bare = [without_pressure(line) if stated else line for line in lines]
    if any(map(has_multiplier, bare)):
        return Column(place, heading, " ".join(bare))
    parts = [unit_within(line) for line in bare]
    unit = next((unit for unit, _ in reversed(parts) if unit), None)
    column = Column(place, heading, " ".join(name for _, name in parts if name), unit, stated)
    # "Pressure × 1000 Pa" states no pressure
    is_factor = stated and re.fullmatch(r"[01.,]+([eE][-+]?\d+)?|0?\d", stated.digits)
    if is_factor and column.role == "pressure" and has_multiplier(heading):
        return Column(place, heading, heading)
    return column


def with_units_from_cells(columns: Sequence[Column], rows: Sequence[Row]) -> list[Column]:
    """Add the units that stand after the numbers in `rows`, or in columns of their own."""
    numeric: dict[int, Column] = {}
    unit_columns: dict[int, Unit | None] = {}
    for column in columns:
        cells = [cell for row in rows if (cell := row.at(column.place))]
        if number := next((cell for cell in cells if isinstance(cell, Number)), None):
            if number.spread:  # "Mean ± SD" heads the means
                column = column._replace(name=words.PLUS_MINUS.split(column.name)[0].strip())
            own = number.unit and not column.unit and not words.UNIT.fullmatch(column.name)
            numeric[column.place] = (
                column._replace(unit=number.unit, unit_in_cells=True) if own else column
            )
        elif cells and ((unit := find_unit(str(cells[0]))) or words.UNIT.search(column.name)):
            unit_columns[column.place] = unit
    for place, unit in unit_columns.items():
        numeric |= _served_by(place, unit, numeric, unit_columns)
    return [numeric.get(column.place, column) for column in columns]


def _served_by(
    place: int, unit: Unit | None, numeric: dict[int, Column], unit_columns: dict[int, Unit | None]
) -> dict[int, Column]:
    """A column of units serves the columns named for its quantity, or else its neighbour."""

    def suits(column: Column) -> bool:
        if column.unit_place is not None or (unit and column.unit and column.unit != unit):
            return False
        return not unit or column.role in ("other", "uncertainty", unit.dimension)

    def is_named(column: Column) -> bool:
        own = unit_columns.get(column.place + 1)
        if not unit or (own and own.dimension == unit.dimension and column.place + 1 != place):
            return False
        shares = unit.dimension == "velocity" and column.could_share_unit
        return not column.unit and (column.role == unit.dimension or shares)

    free = [column for column in numeric.values() if suits(column)]
    named = [column for column in free if is_named(column)]
    beside = [column for column in free if abs(column.place - place) == 1][:1]
    if named and beside and (beside[0].role == "other" or beside[0].place > place):
        beside = []
    return {c.place: c._replace(unit=c.unit or unit, unit_place=place) for c in named + beside}


def with_shared_unit(columns: Sequence[Column], from_notes: Unit | None) -> list[Column]:
    """Give a velocity's unit to the specimens and statistics beside it."""
    if not any(column.role == "velocity" and column.unit for column in columns):
        return [c._replace(unit=from_notes) if c.could_share_unit else c for c in columns]
    shared = list(columns[:1])
    for column in columns[1:]:
        last = shared[-1]
        follows = last.role == "velocity" and last.place + 1 == column.place
        is_another = words.VELOCITY.search(column.name) and not words.is_numbered(column.name)
        if follows and column.could_share_unit and not is_another and not last.unit_in_cells:
            column = column._replace(
                unit=last.unit,
                unit_place=last.unit_place,
                pressure=column.pressure or last.pressure,
            )
        shared.append(column)
    return shared


def refuse_multiplier(column: Column) -> None:
    """Also where the unit stands in the cells or in a column of its own."""
    if has_multiplier(column.name):
        raise InputError(
            f"{column} has a multiplier, and so no known unit: the values may have been multiplied "
            "by it, or may need to be. Give them in a plain unit"
        )


def missing_unit(column: Column, dimensions: Sequence[str]) -> InputError:
    examples = EXAMPLES[dimensions[0]] + (", or %" if "share" in dimensions else "")
    for phrase in unit_phrases(column.heading):
        if why := ambiguity(phrase):
            return InputError(f"{column} has an ambiguous unit, {why}; use {examples}")
    return InputError(
        f"{column} has no known unit of {dimensions[0]}; put {examples} in its heading"
    )
