"""Ctrl-C and a lack of memory get one line."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from ripstop.cli import main

WHILE_IMPORTING = """
import signal, sys
class Trap:
    def find_spec(self, name, *_):
        if name == "pydantic":
            {fault}
sys.meta_path.insert(0, Trap())
signal.signal(signal.SIGINT, signal.default_int_handler)
from ripstop.cli import main
main(["cases"])
"""
WITH_WORKERS = """
import signal, time
from ripstop.processes.pool import as_they_finish
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    for _ in as_they_finish(time.sleep, [0, 600], 2):
        print("started", flush=True)
except KeyboardInterrupt:
    print("stopped")
"""


def failed_import():
    error = ImportError("initialization failed")
    error.__context__ = KeyboardInterrupt()
    return error


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "interrupted"),
        (failed_import(), 130, "interrupted"),
        (MemoryError(), 1, "out of memory;"),
        (MemoryError("Unable to allocate\n8 GiB"), 1, "out of memory (Unable to allocate 8 GiB)"),
        (OSError(errno.ENOMEM, "no room"), 1, "out of memory"),
        (ImportError("a.so: failed to map segment from shared object"), 1, "out of memory"),
    ],
)
def test_in_a_command(error, status, message, monkeypatch, capsys, tmp_path):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("ripstop.homogenized.run", fail)
    with pytest.raises(SystemExit) as stop:
        main(["homogenized", "drop-slot-100", "-o", str(tmp_path)])
    (line,) = capsys.readouterr().err.splitlines()
    assert stop.value.code == status
    assert line.startswith(f"error: {message}")


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("signal.raise_signal(signal.SIGINT)", 130, "error: interrupted"),
        ("raise MemoryError", 1, "error: out of memory"),
    ],
)
def test_while_the_program_loads(fault, status, message, tmp_path):
    script = WHILE_IMPORTING.format(fault=fault)
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    (line,) = done.stderr.splitlines()
    assert done.returncode == status
    assert line.startswith(message)


def test_workers_say_nothing_on_ctrl_c(tmp_path):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", WITH_WORKERS]
    with subprocess.Popen(command, cwd=tmp_path, start_new_session=True, **pipes) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGINT)
        assert process.communicate(timeout=60) == ("stopped\n", "")
