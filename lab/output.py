"""The output folder of a set of runs in the rig."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from .. import __version__
from ..cases import Case, InputError
from ..storage.folder import claim_folder, prepare_folder, refuse_to_replace

_FORMAT_VERSION = 1


@contextmanager
def holding(
    output: str | Path | None, names: Sequence[str], what: str, overwrite: bool
) -> Iterator[Path | None]:
    """Reserve the folder, which may hold the runs of an earlier attempt but not its results."""
    if output is None:
        yield None
        return
    folder = Path(output)
    prepare_folder(folder)
    if not overwrite:
        refuse_to_replace(folder, names, what)
    with claim_folder(folder, resume=True):
        yield folder


def as_json(case: Case, contents: Mapping[str, object]) -> bytes:
    header = {"format_version": _FORMAT_VERSION, "version": __version__}
    return (json.dumps({**header, **contents, "case": case.to_toml()}, indent=2) + "\n").encode()


def require_one_of(source: str, sources: Sequence[str]) -> None:
    if source not in sources:
        raise InputError(f"source: must be {' or '.join(map(repr, sources))}, not {source!r}")
