"""Compilers that lack OpenMP, each in its own way."""

import ctypes

import pytest

from ripstop.kernels import select_backend
from ripstop.kernels.compiler import find_compiler, load_kernel

pytestmark = pytest.mark.skipif(not find_compiler(), reason="needs a C compiler")

FAULTS = {
    "refuses the flag": 'case " $* " in *" -fopenmp "*) exit 1;; esac',
    "lacks the library": 'case " $* " in *" -fopenmp "*-shared*) exit 1;; esac',
    "ignores the flag": 'for word; do shift; [ "$word" = -fopenmp ] || set -- "$@" "$word"; done',
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_compiler_without_openmp_works_with_a_warning(fault, tmp_path, monkeypatch, caplog):
    script = tmp_path / "plain-cc"
    script.write_text(f'#!/bin/sh\n{FAULTS[fault]}\nexec {find_compiler().command[0]} "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("CC", str(script))
    monkeypatch.setenv("RIPSTOP_CACHE", str(tmp_path / "cache"))
    select_backend("cpu", threads=1)
    assert not caplog.records

    backend, word = select_backend("cpu", threads=4), ctypes.c_long(6)
    load_kernel(backend.compiler, "void kernel(long *word) { *word *= 7; }")(ctypes.addressof(word))
    assert (backend.threads, word.value) == (1, 42)
    assert "plain-cc) has no OpenMP" in caplog.text
