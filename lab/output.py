"""The output folder of a set of runs in the rig."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .. import __version__
from ..cases import Case, InputError
from ..processes.ranks import world
from ..storage.folder import claim_folder, prepare_folder, refuse_to_replace

_FORMAT_VERSION = 1


@contextmanager
def holding(
    output: str | Path | None, names: Sequence[str], what: str, overwrite: bool
) -> Iterator[Path | None]:
    """Reserve the folder, which may hold the runs of an earlier attempt but not its results.

    Under MPI only the first rank is given it.
    """
    ranks, folder = world(), None if output is None else Path(output)

    def reserve() -> None:
        if folder:
            prepare_folder(folder)
            if not overwrite:
                refuse_to_replace(folder, names, what)
            claims.enter_context(claim_folder(folder, resume=True))

    with ranks.failing_together(), ExitStack() as claims:
        ranks.on_first(reserve)
        yield None if ranks.rank else folder


def as_json(case: Case, contents: Mapping[str, object]) -> bytes:
    header = {"format_version": _FORMAT_VERSION, "version": __version__}
    return (json.dumps({**header, **contents, "case": case.to_toml()}, indent=2) + "\n").encode()


def require_one_of(source: str, sources: Sequence[str]) -> None:
    if source not in sources:
        raise InputError(f"source: must be {' or '.join(map(repr, sources))}, not {source!r}")
