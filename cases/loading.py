"""Finds a case by name or path."""

from collections.abc import Sequence
from difflib import get_close_matches
from os.path import exists, isfile
from pathlib import Path
from typing import Any

from .calibration_file import THEORY
from .case import Case, build_case, parse_toml
from .errors import InputError
from .overrides import apply_overrides
from .shipped import example_names, shipped_names, shipped_tables
from .table import dotted_entries
from .text import UNKNOWN_CHARACTER, read_toml_text

MAX_FILE_BYTES = 1_000_000
_FILE_KEYS = (
    (("fabric", "pore"), "file"),
    (("canopy",), "file"),
    (("homogenized",), "calibration"),
    (("homogenized",), "mesh"),
)


def load_case(source: str | Path, overrides: Sequence[str] = ()) -> Case:
    """Load a case file or a shipped case, changed by settings of the form `table.key=value`."""
    return build_case(_tables(source, overrides), overrides)


def load_for_rig(source: str | Path, overrides: Sequence[str] = ()) -> Case:
    """The same for the test rig, whose box fits the fabric whatever `flow.length` is."""
    return build_case(_tables(source, overrides), overrides, for_rig=True)


def _tables(source: str | Path, overrides: Sequence[str]) -> dict[str, Any]:
    name, names = str(source), shipped_names() + example_names()
    # Unlike Path's methods, these answer False for a name that the system refuses.
    if name in names and not isfile(name):  # noqa: PTH113
        return _untuned(shipped_tables(name), overrides)
    if not exists(name):  # noqa: PTH110
        near = get_close_matches(name.lower(), names, n=1)
        hint = f"did you mean {near[0]}?" if near else "`ripstop cases` lists them"
        raise InputError(f"{name!r} is neither a file nor a shipped case; {hint}")
    tables = _read_tables(Path(source))
    for table, key in _FILE_KEYS:
        _place(tables, table, key, Path(source).parent)
    if isinstance(_pore(tables).get("file"), str):
        _pore(tables).pop("survey", None)  # The file may have changed since the case was printed
    return tables


def _place(tables: Any, path: tuple[str, ...], key: str, folder: Path) -> None:
    for name in path:
        tables = tables.get(name) if isinstance(tables, dict) else None
    if isinstance(tables, dict) and isinstance(file := tables.get(key), str):
        is_placed = (key, file) == ("calibration", THEORY) or file.startswith("~")
        tables[key] = file if is_placed else str(folder / file)


def _pore(tables: dict[str, Any]) -> dict[str, Any]:
    fabric = tables.get("fabric")
    pore = fabric.get("pore") if isinstance(fabric, dict) else None
    return pore if isinstance(pore, dict) else {}


def _untuned(tables: dict[str, Any], overrides: Sequence[str]) -> dict[str, Any]:
    """The paper's title, spacing and thickness factor suit its pores, and no weave or file."""
    shape = _pore(apply_overrides(tables, overrides)).get("shape")
    if shape in (_pore(tables)["shape"], "rectangle", "circle"):
        return tables
    tuned = ("title", "dns.spacing", "dns.edge_refinement", "homogenized.thickness_factor")
    return apply_overrides(tables, [f"{key}=default" for key in tuned])


def _read_tables(path: Path) -> dict[str, Any]:
    try:
        tables = parse_toml(read_toml_text(path, MAX_FILE_BYTES))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not tables:
        raise InputError(f"{path} holds no keys; `ripstop cases NAME` prints a case to start from")
    for key, value in dotted_entries(tables):
        if UNKNOWN_CHARACTER in str(value):
            raise InputError(
                f"{path}: {key} holds characters in an unknown encoding; save the file as UTF-8"
            )
    return tables
