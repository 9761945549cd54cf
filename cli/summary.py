"""What a command prints when its run has ended."""

from pathlib import Path

from ..storage import Result
from ..storage.units import unit_of
from .display import number, say, show_table


def show_summary(result: Result, folder: Path) -> None:
    say(result.case.title or "Summary")
    planar = result.case.canopy is not None and result.case.canopy.space == "planar"
    rows = ((key, number(value), _unit(key, planar)) for key, value in result.summary.items())
    show_table(rows, "<><")
    say(f"Results are in {folder}")


def _unit(key: str, planar: bool) -> str:
    unit = unit_of(key)
    if planar and key in ("force", "projected_area"):
        return f"{unit} per m"
    return "" if unit is None or unit == "1" else unit
