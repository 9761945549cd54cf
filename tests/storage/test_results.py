import dataclasses
import errno
import json
import os
import socket
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from pytest import approx

import ripstop
from ripstop.cases import InputError, RunError, load_case
from ripstop.storage import Result, read_result, write_result
from ripstop.storage.folder import claim_folder
from ripstop.storage.summary import common_summary

# Written by `write_result(example(), ...)` when the format was new. Never regenerate it.
VERSION_1 = Path(__file__).parents[1] / "released" / "files" / "result-v1.h5"
MEASURED = {"time": 1e-6, "steps": np.int64(7), "cells": 3, "porosity": 0.08, "drag": 19.0}


def example():
    grid = ["dns.growth=1.1", "dns.cfl=1", "dns.edge_refinement=1", "dns.max_spacing=default"]
    case = load_case("drop-slot-100", ["title=Made-up numbers, 5 µm", *grid])
    x = np.array([-1e-3, 0.0, 1e-3]) / 3
    summary = common_summary(
        case, **MEASURED, mass_flux=0.1, pressure_upstream=120.0, pressure_downstream=100.0
    )
    return Result(
        solver="dns",
        case=case,
        summary=summary | {"backend": "cpu", "finished": np.True_, "reynolds": None},
        profile={
            "x": x,
            "density": 1 + x,
            "velocity": 2 + x,
            "pressure": 3 + x,
            "mass_flux": 4 + x,
        },
        history={"time": np.array([0, 1e-6]), "pressure_upstream": np.array([130.0, 120.0])},
        centre_plane={"x_faces": np.arange(4.0), "solid": np.array([[False, True, False]])},
        provenance={"command": "none"},
    )


def assert_same(found, expected):
    assert (found.solver, found.case) == (expected.solver, expected.case)
    assert list(found.summary.items()) == list(expected.summary.items())
    for group in ("profile", "history", "centre_plane"):
        assert list(getattr(found, group)) == list(getattr(expected, group))
        for key, values in getattr(expected, group).items():
            assert_array_equal(getattr(found, group)[key], values, strict=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_summary_derives_the_permeabilities():
    result = example()
    assert (result.summary["pressure_drop"], result.summary["darcy_k"]) == (20, 0.005)
    assert result.summary["permeability_velocity"] == approx(0.1 / 1.111, rel=5e-4, abs=0)
    level = common_summary(
        result.case, **MEASURED, mass_flux=0.0, pressure_upstream=1.0, pressure_downstream=1.0
    )
    assert level["darcy_k"] is None


def test_all_three_files_hold_the_result_exactly(tmp_path):
    result = example()
    with claim_folder(tmp_path, overwrite=False):
        write_result(result, tmp_path)
    assert set(contents(tmp_path)) == {"result.h5", "profile.csv", "summary.json"}
    assert_same(read_result(tmp_path), result)
    assert read_result(tmp_path).provenance == {"version": ripstop.__version__, "command": "none"}

    table = np.genfromtxt(tmp_path / "profile.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "density", "velocity", "pressure", "mass_flux")
    for name in table.dtype.names:
        assert_array_equal(table[name], result.profile[name])
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary == {"format_version": 1, "solver": "dns"} | result.summary
    with h5py.File(tmp_path / "result.h5") as file:
        assert file["profile/mass_flux"].attrs["units"] == "kg/(m^2 s)"
        assert file["history/pressure_upstream"].attrs["units"] == "Pa"


def test_version_1_stays_readable():
    assert_same(
        read_result(VERSION_1),
        replace(example(), provenance={"version": "0.1.0", "command": "none"}),
    )


@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("group", ["summary", "profile", "history", "centre_plane"])
def test_non_finite_values_are_refused(tmp_path, group, bad):
    result = example()
    getattr(result, group)["drag"] = np.float32(bad) if group == "summary" else np.array([1, bad])
    with pytest.raises(RunError, match=rf"{group}\.drag"):
        write_result(result, tmp_path)
    assert not contents(tmp_path)


@pytest.mark.parametrize("files_that_fit", [0, 1, 2])
def test_a_full_disk_leaves_the_older_run_whole(tmp_path, monkeypatch, files_that_fit):
    write_result(example(), tmp_path)
    before, room = contents(tmp_path), iter(range(files_that_fit))

    def fsync(descriptor):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(RunError, match="No space left"):
        write_result(dataclasses.replace(example(), solver="homogenized"), tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("length", [0, 4, 50, 600, -1])
def test_truncated_file(tmp_path, length):
    (tmp_path / "result.h5").write_bytes(VERSION_1.read_bytes()[:length])
    with pytest.raises(InputError, match=r"result\.h5 is truncated"):
        read_result(tmp_path)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda file: file.attrs.pop("format"), "another program's HDF5 file"),
        (lambda file: file.attrs.modify("format", "ripstop checkpoint"), "is a ripstop checkpoint"),
        (lambda file: file.attrs.modify("format_version", 99), r"newer format \(version 99\)"),
        (lambda file: file.pop("profile"), "is damaged"),
    ],
)
def test_other_hdf5_files(tmp_path, edit, message):
    write_result(example(), tmp_path)
    with h5py.File(tmp_path / "result.h5", "r+") as file:
        edit(file)
    with pytest.raises(InputError, match=message):
        read_result(tmp_path)


def test_a_flipped_bit_in_an_array_is_noticed(tmp_path):
    with h5py.File(VERSION_1, locking=False) as file:
        offset = file["profile/pressure"].id.get_chunk_info(0).byte_offset
    data = bytearray(VERSION_1.read_bytes())
    data[offset + 5] ^= 1
    (tmp_path / "result.h5").write_bytes(data)
    with pytest.raises(InputError, match="is damaged"):
        read_result(tmp_path)


def test_other_paths(tmp_path):
    for path, message in [
        (tmp_path, "holds no finished run"),
        (tmp_path / "absent", "No such file"),
        (Path(__file__), "not an HDF5 file"),
    ]:
        with pytest.raises(InputError, match=message):
            read_result(path)


def test_a_finished_run_is_kept_unless_overwritten_and_even_then_until_replaced(tmp_path):
    write_result(example(), tmp_path)
    with pytest.raises(InputError, match=r"already holds a run.*--overwrite"):
        claim_folder(tmp_path, overwrite=False)
    claim_folder(tmp_path, overwrite=True)
    assert_same(read_result(tmp_path), example())


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a file"):
        claim_folder(tmp_path / "file", overwrite=True)
    with pytest.raises(InputError, match="cannot write to the output folder"):
        claim_folder(tmp_path / "file" / "run", overwrite=True)


def test_a_running_process_holds_its_folder_until_it_is_killed(tmp_path):
    script = "import ripstop.storage.folder as f; f.claim_folder('.', False); input('ready\\n')"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match=f"in use by another run .process {other.pid}"):
            claim_folder(tmp_path, overwrite=False)
        other.kill()
    claim_folder(tmp_path, overwrite=False)


def test_a_claim_from_another_host_yields_only_to_overwrite(tmp_path):
    (tmp_path / ".running").write_text(f"{os.getpid()} on not-{socket.gethostname()}")
    with pytest.raises(InputError, match="in use by another run"):
        claim_folder(tmp_path, overwrite=False)
    claim_folder(tmp_path, overwrite=True)
