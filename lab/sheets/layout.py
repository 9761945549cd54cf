"""Chooses a table's columns of pressure drop, velocity and uncertainty."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...cases.errors import InputError
from ...kernels import Array
from . import words
from .cells import Row, is_empty
from .columns import Column, missing_unit, refuse_multiplier
from .numbers import Notation, Number
from .tables import Table, may_have_row_names

_SAMPLE_ROWS = 50
_SPECIMENS_AGREE_WITHIN = 3.0


class Layout(NamedTuple):
    pressure: Column | None
    velocities: list[Column]
    uncertainties: list[Column | None]
    """One for each velocity."""
    notation: Notation

    @property
    def used(self) -> list[Column]:
        columns = (self.pressure, *self.velocities, *self.uncertainties)
        return list(dict.fromkeys(filter(None, columns)))


def lay_out(table: Table, *, with_pressure: bool = True) -> Layout:
    if may_have_row_names(table):
        raise InputError(
            f"row {table.rows[0].line} has more cells than there are headings, and its first may "
            "be a row's number; give each column a heading"
        )
    pressure = _pressure(_candidates(table, "pressure")) if with_pressure else None
    velocities = _candidates(table, "velocity")
    if pressure:  # the others are brought to a standard pressure
        velocities = [column for column in velocities if not column.pressure] or velocities
    for column in filter(None, (pressure, *velocities)):
        refuse_multiplier(column)
        if column.unit_place is None and (not column.unit or column.unit.dimension != column.role):
            raise missing_unit(column, [column.role])
    top = table._replace(rows=table.rows[:_SAMPLE_ROWS])
    sample = _Sample(
        top.rows, _notation(top, [pressure, *velocities, *_candidates(top, "uncertainty")])
    )
    velocities = _with_unheaded_specimens(table, velocities, sample)
    velocities = _without_conversions(_means_or_specimens(velocities, sample), sample)
    uncertainties = _uncertainties(table, velocities)
    for column in filter(None, uncertainties):
        refuse_multiplier(column)
    notation = _notation(table, [pressure, *velocities, *uncertainties])
    return Layout(pressure, velocities, uncertainties, notation)


def _candidates(table: Table, role: str) -> list[Column]:
    """Columns with values, and then those with a unit, win over those with just a likely name."""
    found = [column for column in table.columns if column.role == role]
    filled = [c for c in found if not all(is_empty(row.at(c.place)) for row in table.rows)]
    found = filled or found
    named = {column.place + 1 for column in found if not column.unit}
    # A unit alone after a name is the rest of its heading, cut at a comma
    return [c for c in found if c.unit and (c.name or c.place not in named)] or found


def _notation(table: Table, columns: Sequence[Column | None]) -> Notation:
    def typed(column: Column) -> list[str]:
        numbers = [cell for cell in table.cells(column) if isinstance(cell, Number)]
        numbers += [number.spread for number in numbers if number.spread]
        return list({number.digits for number in numbers if isinstance(number.digits, str)})

    return Notation(map(typed, filter(None, columns)), split_by_commas=table.page.delimiter == ",")


def _pressure(found: list[Column]) -> Column | None:
    found = [column for column in found if not words.names_other_pressure(column.name)] or found
    found = [column for column in found if not words.INTENDED.search(column.name)] or found
    found = [column for column in found if words.ACROSS_CLOTH.search(column.name)] or found
    if len(found) > 1:
        raise InputError(f"{found[0]} and {found[1]} both look like the pressure; keep one of them")
    return found[0] if found else None


class _Sample:
    """The first rows' values, by which columns show what they are."""

    def __init__(self, rows: list[Row], notation: Notation) -> None:
        self._notation = notation
        self._rows = [
            row
            for row in rows
            if not any(isinstance(cell, str) and words.statistic_named(cell) for cell in row.cells)
        ] or rows

    def __call__(self, column: Column) -> Array:
        values = np.full(len(self._rows), np.nan)
        for n, row in enumerate(self._rows):
            cell = row.at(column.place)
            if isinstance(cell, Number) and (unit := cell.unit or column.unit):
                with suppress(InputError):
                    values[n] = self._notation.read(cell.digits) * unit.in_si
        return values


def _agree(first: Array, second: Array, factor: float) -> bool:
    both = (first > 0) & (second > 0)
    return bool(both.any() and np.median(abs(np.log(first[both] / second[both]))) < np.log(factor))


def _with_unheaded_specimens(table: Table, found: list[Column], sample: _Sample) -> list[Column]:
    """A merged heading stands over its first column only."""
    width = max(len(row.cells) for row in table.headings)
    velocities = {column.place: column for column in found}
    for column in table.columns:
        last = velocities.get(column.place - 1)
        if last and not column.heading and (table.page.delimiter != "," or column.place < width):
            specimen = last._replace(place=column.place)
            if _agree(sample(specimen), sample(last), _SPECIMENS_AGREE_WITHIN):
                velocities[column.place] = specimen
    return sorted(velocities.values(), key=lambda column: column.place)


def _means_or_specimens(velocities: list[Column], sample: _Sample) -> list[Column]:
    """The sheet's own mean, if it gives one in each row; never a mean and its specimens both."""
    means = [column for column in velocities if words.MEAN.search(column.name)]
    rest = [column for column in velocities if column not in means]
    specimens = [c for c in rest if words.is_numbered(c.name) or not c.name]
    if len(specimens) > 1 and not any(words.CLOTH.search(c.name) for c in specimens):
        found = {c: _statistic(sample(c), specimens, sample) for c in rest if c not in specimens}
        means += [column for column, statistic in found.items() if statistic == "mean"]
        rest = [column for column in rest if not found.get(column)]
    if not means or not rest:
        return rest or means
    if len(rest) == 1 and _agree(sample(rest[0]), sample(means[0]), _SPECIMENS_AGREE_WITHIN):
        return rest
    measured = np.isfinite([sample(column) for column in rest]).any(axis=0)
    is_complete = all(np.isfinite(sample(mean))[measured].all() for mean in means)
    has_cloths = len(means) == 1 and any(words.CLOTH.search(column.name) for column in rest)
    return means if is_complete and not has_cloths else rest


def _statistic(values: Array, specimens: list[Column], sample: _Sample) -> str | None:
    """Which statistic of the specimens a column is, if any, whatever its name."""
    table = np.array([sample(column) for column in specimens])
    whole = np.isfinite(table).all(axis=0) & np.isfinite(values)
    values, table = values[whole], table[:, whole]
    statistics = {
        "mean": (table.mean(axis=0), 0.01),
        "least": (table.min(axis=0), 1e-9),
        "greatest": (table.max(axis=0), 1e-9),
        "deviation": (table.std(axis=0, ddof=1), 0.45),
        "range": (np.ptp(table, axis=0), 1e-6),
    }
    matching = (name for name, (s, rtol) in statistics.items() if np.allclose(values, s, rtol, 0))
    return next(matching, None) if whole.any() else None


def _without_conversions(velocities: list[Column], sample: _Sample) -> list[Column]:
    """Of one result in several units, the first."""

    def repeats(column: Column, first: Column) -> bool:
        same_name = re.findall(r"\d+", column.name) == re.findall(r"\d+", first.name)
        is_other_unit = same_name and column.heading != first.heading
        is_other_unit &= column.unit != first.unit or (
            column.name == first.name and column.pressure == first.pressure
        )
        return is_other_unit and _agree(sample(column), sample(first), 1.02)

    return [c for n, c in enumerate(velocities) if not any(repeats(c, f) for f in velocities[:n])]


def _uncertainties(table: Table, velocities: list[Column]) -> list[Column | None]:
    """Each velocity's own, which follows it, or else one for all."""
    found = [c for c in _candidates(table, "uncertainty") if c.unit or not _is_beside_the_point(c)]
    starts = [column.place for column in velocities]
    own = [column for column in found if not _follows_another_quantity(column, table)]
    # One at the end of the row may yet be the velocity's
    found = own or [column for column in found if column.place > starts[0]]
    found.sort(
        key=lambda c: (not words.UNCERTAINTY.search(c.name), bool(words.VARIATION.search(c.name)))
    )
    if len(starts) == 1 < len(found) and found[0].heading == found[1].heading:
        raise InputError(
            f"{found[0]} and {found[1]} both look like the velocity's uncertainty; keep one of them"
        )
    if not any(starts[0] < column.place < starts[-1] for column in found):
        return [found[0] if found else None] * len(velocities)
    spans = zip(starts, [*starts[1:], np.inf], strict=True)
    return [next((c for c in found if start < c.place < end), None) for start, end in spans]


def _follows_another_quantity(column: Column, table: Table) -> bool:
    """Like "Error (%)" after "Pressure (Pa)" or "Thickness (mm)"."""
    if words.VELOCITY.search(column.name) or (column.unit and column.unit.dimension == "velocity"):
        return False
    before = (c for c in table.columns if c.place < column.place and c.role != "uncertainty")
    quantities = [c for c in before if c.unit or re.search(r"[(\[]", c.name)]
    return any(not c.unit or c.unit.dimension != "velocity" for c in quantities[-1:])


def _is_beside_the_point(column: Column) -> bool:
    """With no unit, a "CV" may be a share or per cent, and "SD (mm)" is some other quantity's."""
    return not words.UNCERTAINTY.search(column.name) and not words.VELOCITY.search(column.name)
