"""Says which rows and columns were used, which were left, and what looks wrong."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from operator import attrgetter

import numpy as np

from ...kernels import Array
from .cells import Page, Row
from .columns import Column
from .marks import marks
from .numbers import Number
from .series import Reading, Series

_LISTED = 12
_QUOTED_CHARACTERS = 40
_SPECIMENS_DIFFER_BY = 1.6
_AIR_DENSITY, _SPEED_OF_SOUND = 1.2, 343.0
# Of Bernoulli's speed in room air, which a thin gas or an open net can pass
_FASTEST_SHARE = 3.0


def account(
    pages: Sequence[Page], series: Sequence[Series], readings: Sequence[Reading]
) -> tuple[list[str], list[str]]:
    """What was used, and what was left."""
    chosen, used, left = _by_series(readings), [], []
    for one in series:
        where = f'worksheet "{one.table.page.name}", ' if len(pages) > 1 else ""
        if one in chosen:
            used += [where + line for line in _used(one, chosen[one])]
            left += [where + line for line in _left(one, chosen[one])]
        else:
            rows = _rows(row.line for row in (*one.table.headings, *one.table.rows))
            why = "a table with no pressure drop" if one.lacks_pressure else "another table"
            beside = f" from {one.table.columns[0]}" if one.table.has_neighbour else ""
            left.append(f"{where}{rows}{beside}: {why}")
    with_tables = {one.table.page.name for one in series}
    bare = (page for page in pages if page.rows and page.name not in with_tables)
    left += [f'worksheet "{page.name}": no table of measurements' for page in bare]
    return used, left


def _by_series(readings: Sequence[Reading]) -> dict[Series, list[Reading]]:
    chosen: dict[Series, list[Reading]] = defaultdict(list)
    for one, run in groupby(readings, attrgetter("series")):
        chosen[one] += run
    return chosen


def _used(series: Series, readings: Sequence[Reading]) -> Iterator[str]:
    yield f"{_rows(reading.entry.row.line for reading in readings)}: data"
    if series.pressure_lines:
        yield f"{_rows(series.pressure_lines)}: pressure drop"
    for column, role in _roles(series, readings).items():
        yield f"{column}: {role}"


def _roles(series: Series, readings: Sequence[Reading]) -> dict[Column, str]:
    assert series.layout
    pressure, velocities, uncertainties, _ = series.layout
    taken = {reading.column.place for reading in readings}
    roles = {pressure: "pressure drop"} if pressure else {}
    for velocity, uncertainty in zip(velocities, uncertainties, strict=True):
        if velocity.place in taken:
            roles[velocity] = "velocity, and its pressure drop" if velocity.pressure else "velocity"
            roles |= {uncertainty: "uncertainty"} if uncertainty else {}
    units = {column.unit_place for column in roles}
    roles |= {column: "units" for column in series.table.columns if column.place in units}
    return dict(sorted(roles.items(), key=lambda item: item[0].place))


def _left(series: Series, readings: Sequence[Reading]) -> Iterator[str]:
    table = series.table
    notes = [row for row in (*table.notes, *series.notes) if row.line not in series.pressure_lines]
    taken = {reading.entry for reading in readings}
    others = [entry.row for entry in series.rows.data if entry not in taken]
    statistics = [entry.row for entry in series.rows.statistics]
    for rows, why in ((statistics, "statistics"), (notes, "no reading"), (others, "not picked")):
        if rows:
            yield f"{_rows(row.line for row in rows)}{_quoted(rows)}: {why}"
    used = {column.place for column in _roles(series, readings)}
    headed = {column.place: column for column in table.columns if column.heading}
    rows = [entry.row for entry in series.rows.data if entry in taken]
    unheaded = set(range(max(len(row.cells) for row in rows))) - set(headed)
    filled = {place for place in unheaded if any(row.at(place) for row in rows)}
    for place in sorted((filled | set(headed)) - used):
        yield str(headed.get(place, f"column {place + 1}"))


def _quoted(rows: Sequence[Row]) -> str:
    labels = (next((c for c in row.cells if c and not isinstance(c, Number)), "") for row in rows)
    shown = [f'"{label[:_QUOTED_CHARACTERS]}"' for label in dict.fromkeys(labels) if label]
    return f" ({_shortened(shown, 5)})" if shown else ""


def _rows(lines: Iterable[int]) -> str:
    """Like "rows 2-4, 7"."""
    ordered = np.sort(list(set(lines)))
    breaks = np.diff(ordered) > 1
    ends = zip(ordered[np.append(True, breaks)], ordered[np.append(breaks, True)], strict=True)
    spans = [f"{first}-{last}" if first < last else str(first) for first, last in ends]
    return f"row{'s' * (len(ordered) > 1)} {_shortened(spans, _LISTED)}"


def _shortened(items: Sequence[str], most: int) -> str:
    return ", ".join([*items[: most - 1], "…", items[-1]] if len(items) > most else items)


def doubts(series: Sequence[Series], readings: Sequence[Reading]) -> Iterator[str]:
    """What was read as it stands, but deserves a look."""
    taken = {reading.entry for reading in readings}
    if lines := [one.table.headings[-1].line for one in series if one.lacks_pressure]:
        yield f"{_rows(lines)}: velocities were left, since no pressure drop is given for them"
    if rows := [entry.row for one in series for entry in one.rows.doubtful if entry in taken]:
        yield (
            f"{_rows(row.line for row in rows)}{_quoted(rows)}: used as data, though like a "
            "statistic of the other rows; delete any that is one"
        )
    if rows := [entry.row for one in series for entry in one.rows.unnumbered if entry in taken]:
        yield (
            f"{_rows(row.line for row in rows)}{_quoted(rows)}: used as data, though not numbered "
            "like the specimens; delete any that is no reading"
        )
    page_notes = {one.table.page.name: one.table.notes for one in reversed(series)}
    marked = []
    for one, own in _by_series(readings).items():
        name = one.table.page.name
        where = f'worksheet "{name}", ' if len(page_notes) > 1 else ""
        for lines, warning in marks(one, own, page_notes[name]):
            marked.append(f"{where}{_rows(lines)}: {warning}" if lines else warning)
        yield from one.doubts
        yield from _overflow(one)
    yield from dict.fromkeys(marked)  # Tables share the notes at the top of their page
    pressure = np.array([reading.pressure for reading in readings])
    velocity = np.array([reading.velocity for reading in readings])
    yield from _impossible_speeds(readings, pressure, velocity)
    yield from _unlike_repeats(readings, pressure, velocity)


def _overflow(series: Series) -> Iterator[str]:
    """A number just past the last heading may have been pushed there."""
    assert series.layout
    past = max(row.filled[-1] for row in series.table.headings) + 1
    if all(column.place < past for column in series.layout.used):
        rows = (entry.row for entry in series.rows.data)
        if lines := [
            r.line for r in rows if len(r.cells) > past and isinstance(r.at(past), Number)
        ]:
            yield (
                f"{_rows(lines)}: the number in column {past + 1} has no heading and was left; "
                "does each heading stand over its own column?"
            )


def _impossible_speeds(
    readings: Sequence[Reading], pressure: Array, velocity: Array
) -> Iterator[str]:
    fastest = np.minimum(_FASTEST_SHARE * np.sqrt(2 * pressure / _AIR_DENSITY), _SPEED_OF_SOUND)
    if fast := [
        readings[n] for n in np.flatnonzero((velocity > fastest) & (pressure > 0)).tolist()
    ]:
        yield (
            f"{_rows(reading.entry.row.line for reading in fast)}: {fast[0].velocity:,.4g} m/s at "
            f"{fast[0].pressure:g} Pa is too fast for room air, even through an open hole; "
            "check the units, the decimal marks and the columns"
        )


def _unlike_repeats(readings: Sequence[Reading], pressure: Array, velocity: Array) -> Iterator[str]:
    order = np.lexsort((velocity, pressure))
    steps = np.diff(pressure[order]) > 0
    slowest, fastest = order[np.append(True, steps)], order[np.append(steps, True)]
    is_unlike = velocity[fastest] > _SPECIMENS_DIFFER_BY * velocity[slowest]
    for level in np.flatnonzero(is_unlike & (pressure[slowest] > 0))[:1]:
        low, high = readings[slowest[level]], readings[fastest[level]]
        yield (
            f"at {low.pressure:g} Pa, row {low.entry.row.line} has {low.velocity:.3g} m/s and row "
            f"{high.entry.row.line} has {high.velocity:.3g} m/s; are both of one cloth?"
        )
