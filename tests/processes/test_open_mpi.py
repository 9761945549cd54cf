"""Under Open MPI's own launcher, where it is installed."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from importlib import metadata

import psutil
import pytest

from ripstop.storage import read_result
from ripstop.storage.checkpoint_file import read_index

SETTINGS = ["dns.spacing=[20um, 10um, 10um]", "flow.length=2 mm", "flow.end_time=2 ms"]
DNS = [sys.executable, "-m", "ripstop", "dns", "shock-slot-279", "-o", "run", "--threads=1"]
DNS += [f"--set={setting}" for setting in SETTINGS]


@pytest.fixture
def launcher(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TERM", "xterm")
    path = shutil.which("mpirun.openmpi") or pytest.skip("needs Debian's openmpi-bin")
    return [path, "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n"]


@pytest.fixture
def own_library(monkeypatch):
    monkeypatch.setenv("MPI4PY_LIBMPI", "libmpi.so.40")


@pytest.fixture
def mpich_wheel():
    try:
        metadata.version("mpich")
    except metadata.PackageNotFoundError:
        pytest.skip("needs the mpich extra")


def test_a_log_gets_lines_and_the_signal_that_it_names_saves(launcher, own_library, tmp_path):
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with psutil.Popen([*launcher, "2", *DNS], text=True, **pipes) as process:
        try:
            log = ""
            while "step" not in log:
                log += (line := process.stdout.readline())
                assert line, process.stderr.read()
            assert re.search(r"kill -USR1 (\d+)", log)[1] == str(process.pid)
            process.send_signal(signal.SIGUSR1)
            rest, _ = process.communicate(timeout=60)
        finally:
            with suppress(psutil.NoSuchProcess):
                process.terminate()
    summary = read_result(tmp_path / "run").summary
    assert "\x1b" not in log + rest
    assert (process.returncode, summary["stopped_by"], summary["ranks"]) == (3, "SIGUSR1", 2)
    assert read_index(tmp_path / "run").counters["steps"] == summary["steps"]


def test_a_terminal_gets_the_bar_and_one_rank_needs_no_library(launcher):
    reader, writer = os.openpty()
    command = [*launcher, "1", *DNS, "--max-steps=2"]
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=writer) as process:
        os.close(writer)
        output = b""
        with suppress(OSError):  # A terminal ends with an error
            while chunk := os.read(reader, 4096):
                output += chunk
    os.close(reader)
    assert process.returncode == 0
    assert b"\x1b[" in output


def test_with_the_mpich_wheel_it_gets_our_advice(launcher, mpich_wheel, tmp_path):
    done = subprocess.run(
        [*launcher, "2", *DNS], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=99
    )
    assert done.returncode == 2
    assert done.stderr.count("pip uninstall mpich") == 1
    assert "Abort(" not in done.stderr
    assert not list(tmp_path.iterdir())


def test_its_variables_alone_do_not_abort_the_mpich_wheel(
    mpich_wheel, ripstop_command, monkeypatch
):
    for name, value in {
        "OMPI_COMM_WORLD_RANK": 0,
        "OMPI_COMM_WORLD_SIZE": 2,
        "PMIX_RANK": 0,
    }.items():
        monkeypatch.setenv(name, str(value))
    monkeypatch.setenv("PMIX_NAMESPACE", "1")
    done = ripstop_command(*DNS[3:])
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert "cannot see each other" in line
