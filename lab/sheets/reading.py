"""From a file to one cloth's measurements in SI."""

import logging
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...cases.errors import InputError
from ...kernels import Array
from . import words
from .account import account, doubts
from .cells import Page
from .cloths import one_cloth
from .files import read_pages
from .series import Reading, Series, read_tables
from .tables import find_tables

_log = logging.getLogger("ripstop")
_MOST_STATISTICS = 200


@dataclass(frozen=True, eq=False)
class Measurements:
    """A test sheet in SI. `uncertainty` is the velocity's, NaN where the sheet gives none.

    `rows` has each reading's row on the sheet. `used` and `left` say in words what became of
    the sheet's rows and columns.
    """

    name: str
    pressure_drop: Array
    velocity: Array
    uncertainty: Array
    rows: tuple[int, ...] = ()
    used: tuple[str, ...] = ()
    left: tuple[str, ...] = ()


def read_measurements(file: str | Path) -> Measurements:
    """Read pressure drop, velocity and optional uncertainty from a CSV, xlsx, xls or ods file.

    `FILE#NAME` picks one cloth of several. What was used and left goes to the logger "ripstop".
    """
    path, wanted = _path_and_cloth(str(file))
    try:
        pages = read_pages(path)
        series, readings = _read_all(pages)
        readings = one_cloth(readings, wanted, str(file))
        if faulty := next((reading for reading in readings if reading.entry.problem), None):
            page = f'worksheet "{faulty.series.table.page.name}", ' if len(pages) > 1 else ""
            raise InputError(f"{page}{faulty.entry.problem}")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    name = f"{path.name}#{wanted}" if wanted else path.name
    used, left = account(pages, series, readings)
    lines = [
        *(f"  used {line}" for line in used),
        *(f"  left {line}" for line in left or ["nothing"]),
    ]
    count = f"{len(readings):,} reading{'s' * (len(readings) > 1)}"
    _log.info("%s has %s\n%s", name, count, "\n".join(lines))
    for doubt in doubts(readings):
        _log.warning("%s: %s", name, doubt)
    values = np.array([(one.pressure, one.velocity, one.uncertainty) for one in readings]).T
    rows = tuple(reading.entry.row.line for reading in readings)
    return Measurements(name, values[0], values[1], values[2], rows, tuple(used), tuple(left))


def _path_and_cloth(text: str) -> tuple[Path, str]:
    """The longest start of `text` that names a file, and what follows its #."""
    ends = [len(text), *(n for n in reversed(range(len(text))) if text[n] == "#")]
    # Path.is_file raises where a name is too long for a file's
    end = next((end for end in ends if os.path.isfile(text[:end])), len(text))  # noqa: PTH113
    return Path(text[:end]), text[end + 1 :]


def _read_all(pages: list[Page]) -> tuple[list[Series], list[Reading]]:
    results = [result for page in pages for result in read_tables(find_tables(page))]
    if not results:
        raise InputError(
            "has no table with a pressure and a velocity column; the headings should be "
            'like "pressure drop (Pa)" and "velocity (m/s)"'
        )
    main = [result for result in results if not _is_aside(result[0])] or results[:1]
    return [series for series, _ in results], [one for _, readings in main for one in readings]


def _is_aside(series: Series) -> bool:
    """A table with no pressure, or with nothing but statistics, beside the measurements."""
    kinds = [
        {words.statistic_named(str(c)) for c in row.cells} - {None}
        for row in series.table.rows[:_MOST_STATISTICS]
    ]
    return series.lacks_pressure or (all(kinds) and any("mean" in found for found in kinds))
