"""The system's C compiler: from generated text to a callable function."""

from __future__ import annotations

import contextlib
import ctypes
import os
import shlex
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from . import cache as kernel_cache
from .backend import BackendError

# No fast-math and no fused multiply-add: every back end and CPU then rounds alike.
_FLAGS = ("-O2", "-fPIC", "-ffp-contract=off", "-fno-math-errno", "-fno-trapping-math")
# The first of each group that the compiler takes. Scheduling interleaves WENO's long chains.
_OPTIONAL_FLAGS = (
    ("-march=native", "-mcpu=native"),
    ("-fopenmp", "-fopenmp-simd"),
    ("-fsched-pressure -fschedule-insns",),
)


@dataclass(frozen=True)
class Compiler:
    command: tuple[str, ...]
    macros: str
    """The predefined macros, which name the compiler's version and this CPU's features."""

    @property
    def threaded(self) -> bool:
        return "#define _OPENMP " in self.macros


def _macros(command: tuple[str, ...]) -> str | None:
    probe = "#include <math.h>\n#ifdef _OPENMP\n#include <omp.h>\n#endif\n"
    try:
        arguments = [*command, "-E", "-dM", "-x", "c", "-"]
        return subprocess.run(
            arguments, input=probe, capture_output=True, text=True, check=True
        ).stdout
    except (OSError, subprocess.CalledProcessError):
        return None


def find_compiler() -> Compiler | None:
    """`$CC` or `cc`, with the flags it accepts and then `$RIPSTOP_CFLAGS`; None without one."""
    return _probe(os.environ.get("CC") or "cc", os.environ.get("RIPSTOP_CFLAGS", ""))


@cache
def _probe(name: str, user_flags: str) -> Compiler | None:
    command, extra = (*shlex.split(name), *_FLAGS), tuple(shlex.split(user_flags))
    best = (*command, *" ".join(choices[0] for choices in _OPTIONAL_FLAGS).split(), *extra)
    if compiler := _working(best):
        return compiler
    for choices in _OPTIONAL_FLAGS:
        candidates = ((*command, *flags.split()) for flags in choices)
        command = next(filter(_working, candidates), command)
    macros = _macros(command + extra)
    return Compiler(command + extra, macros) if macros else None


def _working(command: tuple[str, ...]) -> Compiler | None:
    macros = _macros(command)
    compiler = Compiler(command, macros) if macros else None
    return compiler if compiler and (not compiler.threaded or _links(command)) else None


def _links(command: tuple[str, ...]) -> bool:
    """A compiler may take -fopenmp and have the header, yet lack the library."""
    try:
        with tempfile.TemporaryDirectory(prefix="ripstop-", ignore_cleanup_errors=True) as folder:
            arguments = [*command, "-shared", "-x", "c", "-", "-o", str(Path(folder, "empty.so"))]
            done = subprocess.run(arguments, input=b"int unused;", capture_output=True, check=False)
    except OSError:  # No temporary folder; kernels from the cache may still serve
        return True
    return done.returncode == 0


@cache
def load_kernel(compiler: Compiler, source: str) -> Callable[[int], None]:
    """The function `kernel` of `source`, from the cache if it is there."""
    key = kernel_cache.digest("\0".join([*compiler.command, compiler.macros, source]).encode())
    if cached := kernel_cache.find(key):
        with contextlib.suppress(OSError):
            return _entry_point(cached)
    try:
        with tempfile.TemporaryDirectory(prefix="ripstop-", ignore_cleanup_errors=True) as folder:
            library = Path(folder, f"{key}.so")
            _compile(compiler, source, library)
            kernel_cache.save(key, library.read_bytes())
            return _entry_point(kernel_cache.find(key) or library, fallback=library)
    except OSError as error:
        raise BackendError(f"cannot build a kernel in the temporary folder: {error}") from error


def _compile(compiler: Compiler, source: str, library: Path) -> None:
    arguments = [*compiler.command, "-shared", "-x", "c", "-", "-o", str(library), "-lm"]
    done = subprocess.run(arguments, input=source, capture_output=True, text=True, check=False)
    if done.returncode:
        raise BackendError(
            f"{compiler.command[0]} failed on a generated kernel; set CC to gcc or clang, "
            f"or use the numpy back end:\n{done.stderr[-2000:]}"
        )


def _entry_point(library: Path, fallback: Path | None = None) -> Callable[[int], None]:
    try:
        function = ctypes.CDLL(str(library)).kernel
    except OSError:
        if fallback is None:  # either place may be mounted without execute permission
            raise
        return _entry_point(fallback)
    function.argtypes, function.restype = [ctypes.c_void_p], None
    return function
