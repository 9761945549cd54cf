"""From a file to one cloth's measurements in SI."""

import gc
import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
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
        with _without_collecting_garbage():
            return _measurements(path, wanted, str(file))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Python would search a long sheet's cells for cycles again and again as they are made."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _measurements(path: Path, wanted: str, as_given: str) -> Measurements:
    pages = read_pages(path)
    series, readings = _read_all(pages)
    readings = one_cloth(readings, wanted, as_given)
    if faulty := next((reading for reading in readings if reading.entry.problem), None):
        page = f'worksheet "{faulty.series.table.page.name}", ' if len(pages) > 1 else ""
        raise InputError(f"{page}{faulty.entry.problem}")
    name = f"{path.name}#{wanted}" if wanted else path.name
    used, left = account(pages, series, readings)
    lines = [
        *(f"  used {line}" for line in used),
        *(f"  left {line}" for line in left or ["nothing"]),
    ]
    count = f"{len(readings):,} reading{'s' * (len(readings) > 1)}"
    _log.info("%s has %s\n%s", name, count, "\n".join(lines))
    for doubt in doubts(series, readings):
        _log.warning("%s: %s", name, doubt)
    pressure, velocity, uncertainty = (
        np.array([getattr(one, key) for one in readings])
        for key in ("pressure", "velocity", "uncertainty")
    )
    rows = tuple(reading.entry.row.line for reading in readings)
    return Measurements(name, pressure, velocity, uncertainty, rows, tuple(used), tuple(left))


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
    read = [(series, readings) for series, readings in results if readings]
    main = [result for result in read if not _is_aside(result[0])] or read[:1]
    return [series for series, _ in results], [one for _, readings in main for one in readings]


def _is_aside(series: Series) -> bool:
    """A table with no pressure, or with nothing but statistics, beside the measurements."""
    kinds = ({words.statistic_named(str(cell)) for cell in row.cells} for row in series.table.rows)
    named = list(takewhile(any, kinds))
    is_summary = len(named) == len(series.table.rows) and any("mean" in kind for kind in named)
    return series.lacks_pressure or is_summary
