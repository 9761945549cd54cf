"""The cases that come with the package: the sweeps in `shipped.toml`, and some examples."""

import tomllib
from fnmatch import fnmatchcase
from functools import cache
from importlib.resources import files
from typing import Any


def shipped_names() -> list[str]:
    """The paper's cases, whose names `load_case` takes in place of a path."""
    return list(_catalogue())


def example_names() -> list[str]:
    """Further names that `load_case` takes. These cases have no reference data."""
    return list(_read("examples.toml"))


def shipped_tables(name: str) -> dict[str, Any]:
    return (_catalogue() | _read("examples.toml"))[name]


@cache
def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__package__).joinpath(name).read_text("utf-8"))


@cache
def _catalogue() -> dict[str, dict[str, Any]]:
    source = _read("shipped.toml")
    catalogue = {}
    for family, sweep in source["sweeps"].items():
        for pore, spacing in sweep["spacing"].items():
            for label, value in sweep["values"].items():
                entry, grading = source["pores"][pore], _grading(sweep, f"{pore}-{label}")
                catalogue[f"{family}-{pore}-{label}"] = {
                    "title": sweep["title"].format(value=value, pore=entry["title"]),
                    "gas": sweep["gas"],
                    "fabric": source["fabric"] | {"pore": entry["pore"]},
                    "flow": sweep["flow"] | {sweep["key"]: value},
                    "dns": source["dns"] | {"spacing": spacing} | grading,
                    "homogenized": entry.get("homogenized", {}),
                }
    return catalogue


def _grading(sweep: dict[str, Any], name: str) -> dict[str, Any]:
    keys = dict(sweep["dns"])
    for pattern, changes in sweep["dns_where"].items():
        if fnmatchcase(name, pattern):
            keys |= changes
    return keys
