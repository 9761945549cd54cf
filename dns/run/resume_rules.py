"""Whether a case can take up the run that is in a folder."""

from __future__ import annotations

import logging
from contextlib import suppress
from pathlib import Path

from ...cases import Case, InputError
from ...cases.settings import GRADING
from ...cases.table import dotted_entries
from ...storage import read_result
from ...storage.checkpoint_file import Checkpoint, index_path, read_index

_STEPPING = ("dns.scheme", "dns.viscous_stepping", "dns.cfl")
_OUTPUT = ("title", "flow.end_time", "dns.snapshots", "dns.unfold_snapshots")
# A geometry file may move, since its checksum is compared.
_MAY_CHANGE = (*_STEPPING, *_OUTPUT, "dns.blocks", "homogenized.", "fabric.pore.file")
_CHECKSUM = "fabric.pore.survey.checksum"

_log = logging.getLogger("ripstop")


def on_saved_grid(folder: Path, case: Case) -> Case:
    """Release 0.1 graded the shipped cases' cells otherwise, and its runs keep their grids."""
    try:
        saved = read_index(folder).case.dns
    except InputError:  # `find_checkpoint` says what is wrong
        return case
    grading = {key: getattr(saved, key) for key in GRADING}
    is_of_first_release = "refinement" not in saved.model_fields_set
    kept = [f"dns.{key}" for key, value in grading.items() if value != getattr(case.dns, key)]
    if not (is_of_first_release and kept):
        return case
    _log.warning("An earlier release began this run, which keeps its %s", ", ".join(kept))
    return case.model_copy(update={"dns": case.dns.model_copy(update=grading)})


def find_checkpoint(folder: Path, case: Case, overwrite: bool) -> Checkpoint | None:
    """The checkpoint to go on from, or None to start from the beginning."""
    if not index_path(folder).exists():
        if not overwrite and _holds_finished_result(folder):
            raise InputError(
                f"{folder} holds a finished run, but no checkpoint to resume from; "
                "choose another folder, or replace the run with --overwrite"
            )
        _log.info("No checkpoint in %s yet: starting from the beginning", folder)
        return None
    if not overwrite and _holds_other_solvers_result(folder):
        raise InputError(
            f"{folder} holds another solver's result, which resuming would replace; "
            "allow that with --overwrite"
        )
    checkpoint = read_index(folder)
    changes, time = _changes(checkpoint.case, case), checkpoint.counters["time"]
    if fixed := [text for key, text in changes.items() if not key.startswith(_MAY_CHANGE)]:
        raise InputError(
            f"cannot resume the run in {folder}: {'; '.join(fixed)}. The gas, the fabric, the "
            "flow and the grid must stay as they were; a new run needs another folder"
        )
    if case.flow.end_time < time:
        raise InputError(
            f"flow.end_time: the run in {folder} has already reached {time:g} s, "
            f"which is after {case.flow.end_time:g} s"
        )
    _log.info("Resuming from step %d, t = %.6g s", checkpoint.counters["steps"], time)
    for key, text in changes.items():
        _log.log(logging.WARNING if key in _STEPPING else logging.INFO, "%s", text)
    for missed in sorted(set(case.dns.snapshots) - set(checkpoint.case.dns.snapshots)):
        if missed < time:
            _log.warning("dns.snapshots: %g s has passed, and is left out", missed)
    return checkpoint


def _holds_finished_result(folder: Path) -> bool:
    if not (folder / "result.h5").exists():
        return False
    return bool(read_result(folder).summary.get("finished", True))


def _holds_other_solvers_result(folder: Path) -> bool:
    with suppress(InputError):  # A missing or damaged result is no loss
        return read_result(folder).solver != "dns"
    return False


def _changes(saved: Case, given: Case) -> dict[str, str]:
    old, new = (dict(dotted_entries(case.model_dump(exclude_none=True))) for case in (saved, given))
    changes = {
        key: f"{key} changed from {_show(old.get(key))} to {_show(new.get(key))}"
        for key in old | new
        if old.get(key) != new.get(key) and not key.startswith("fabric.pore.survey.")
    }
    if _CHECKSUM in old and old[_CHECKSUM] != new.get(_CHECKSUM, old[_CHECKSUM]):
        changes[_CHECKSUM] = "the solid in fabric.pore.file has changed"
    return changes


def _show(value: object) -> str:
    if value is None:
        return "unset"
    return repr(list(value) if isinstance(value, tuple) else value)
