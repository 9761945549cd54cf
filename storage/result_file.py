"""A run's folder: `result.h5` holds everything; the other two files are for other programs."""

import io
import json
import math
from pathlib import Path

import numpy as np

from ..cases import InputError, RunError
from .atomic import write_files
from .hdf5 import Format, read_arrays, read_case, read_text, write_arrays, write_text
from .result import Arrays, Result, Summary
from .units import unit_of

FORMAT = Format("ripstop result", version=1)
_GROUPS = ("profile", "history", "centre_plane")
_CSV_COLUMNS = ("x", "density", "velocity", "pressure", "mass_flux")


def write_result(result: Result, folder: str | Path) -> None:
    """Write `result.h5`, `profile.csv` and `summary.json`, replacing any that are there."""
    folder = Path(folder)
    summary = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in result.summary.items()
    }
    _refuse_non_finite(result, summary)
    write_files(
        {
            folder / "result.h5": _as_hdf5(result, summary),
            folder / "profile.csv": _as_csv(result.profile),
            folder / "summary.json": _as_json(result, summary),
        }
    )


def read_result(source: str | Path) -> Result:
    """Read a run from its folder or from its `result.h5`."""
    path = Path(source)
    if path.is_dir():
        path /= "result.h5"
        if not path.exists():
            raise InputError(f"{source} holds no finished run: it has no result.h5")
    with FORMAT.open(path) as file:
        return Result(
            solver=str(file.attrs["solver"]),
            case=read_case(file, path),
            summary=json.loads(read_text(file, "summary")),
            profile=read_arrays(file, "profile"),
            history=read_arrays(file, "history"),
            centre_plane=read_arrays(file, "centre_plane"),
            provenance=json.loads(read_text(file, "provenance")),
            warnings=tuple(json.loads(read_text(file, "warnings")) if "warnings" in file else ()),
        )


def _refuse_non_finite(result: Result, summary: Summary) -> None:
    faults = [
        f"summary.{key}"
        for key, value in summary.items()
        if isinstance(value, float) and not math.isfinite(value)
    ]
    for group in _GROUPS:
        arrays = getattr(result, group)
        faults += [f"{group}.{key}" for key in arrays if not np.isfinite(arrays[key]).all()]
    if faults:
        raise RunError(f"the result was not written: {', '.join(faults)} holds NaN or infinity")


def _as_hdf5(result: Result, summary: Summary) -> bytes:
    # Built in memory, because HDF5 does not recover cleanly from a full disk.
    image = io.BytesIO()
    with FORMAT.create(image) as file:
        file.attrs["solver"] = result.solver
        write_text(file, "case", result.case.to_toml())
        write_text(file, "provenance", json.dumps(result.provenance))
        if result.warnings:
            write_text(file, "warnings", json.dumps(result.warnings))
        write_text(file, "summary", json.dumps(summary))
        units = {key: unit for key in summary if (unit := unit_of(key))}
        file["summary"].attrs["units"] = json.dumps(units)
        for group in _GROUPS:
            write_arrays(file, group, getattr(result, group))
    return image.getvalue()


def _as_csv(profile: Arrays) -> bytes:
    rows = zip(*(profile[column].tolist() for column in _CSV_COLUMNS), strict=True)
    return "".join(",".join(map(str, row)) + "\n" for row in (_CSV_COLUMNS, *rows)).encode()


def _as_json(result: Result, summary: Summary) -> bytes:
    header: Summary = {"format_version": FORMAT.version, "solver": result.solver}
    warnings = {"warnings": result.warnings} if result.warnings else {}
    return (json.dumps({**header, **summary, **warnings}, indent=2) + "\n").encode()
