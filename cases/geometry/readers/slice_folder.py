"""Finds the numbered slices of a scan in a folder, and puts them in order."""

import re
from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from ...errors import InputError

_SUFFIXES = (".tif", ".tiff", ".png", ".bmp", ".gif", ".jpg", ".jpeg", ".pgm")
_NUMBER = re.compile(r"\d+")


def names_slices(path: Path) -> bool:
    """Whether it is a folder, or a pattern such as `scan/rec_*.tif`."""
    return path.is_dir() or ("*" in path.name and not path.exists() and path.parent.is_dir())


def numbered_slices(path: Path) -> tuple[list[Path], tuple[str, ...]]:
    """The files in order, and any warnings."""
    folder, pattern = (path, "*") if path.is_dir() else (path.parent, path.name)
    series = defaultdict(list)
    for file in sorted(folder.iterdir()):
        is_picture = file.suffix.lower() in _SUFFIXES and not file.name.startswith(".")
        if is_picture and _NUMBER.search(file.stem) and fnmatchcase(file.name, pattern):
            series[_NUMBER.sub("*", file.name.lower())].append(file)
    if not series:
        raise InputError("holds no numbered slices, such as slice_001.tif")
    files, *others = sorted(series.values(), key=len, reverse=True)
    if others and (len(others[0]) > 1 or len(files) == 1):
        raise _several_series(files[0], others[0][0])
    numbers = _slice_numbers(files)
    files = [file for _, file in sorted(zip(numbers, files, strict=True))]
    warnings = [
        f"is read without {other.name}, which is named unlike the rest" for (other,) in others
    ]
    steps = np.diff(sorted(numbers))
    if len(gaps := np.flatnonzero(steps > min(steps, default=0))):
        warnings.append(
            f"lacks slices at {len(gaps)} place(s), first after {files[gaps[0]].name}; "
            "the rest are joined, so the solid is too short"
        )
    return files, tuple(warnings)


def _slice_numbers(files: list[Path]) -> tuple[int, ...]:
    """Of the numbers in the names, the first that differs in every file."""
    in_names = ([int(number) for number in _NUMBER.findall(file.stem)] for file in files)
    for numbers in zip(*in_names, strict=True):
        if len(set(numbers)) == len(files):
            return numbers
    raise _several_series(files[0], files[-1])


def _several_series(one: Path, other: Path) -> InputError:
    return InputError(
        f"holds more than one series of slices, such as {one.name} and {other.name}; "
        'choose one with a * in the path, as in "scan/rec_*.tif"'
    )
