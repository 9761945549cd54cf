"""The compiler's own output shows that the hot loops are vector code."""

import re
import subprocess

import pytest

from ripstop.dns.benchmark.workloads import vortex
from ripstop.dns.numerics.equations import Terms
from ripstop.kernels import cpu_backend

# What is the same all along a row, such as gamma - 1 or a ratio of widths along y, may rightly be
# worked out as one scalar. With this the compiler cannot see it, so any scalar is a cell's own.
SPLAT = "#define splat(a) ((real){EACH(a)})"
HIDDEN_SPLAT = '#define splat(a) ({ real s_ = {EACH(a)}; __asm__("" : "+x"(s_)); s_; })'


def test_the_step_holds_no_scalar_arithmetic_on_cells(monkeypatch):
    sources = []
    monkeypatch.setattr(cpu_backend, "prepare_kernel", lambda _, source: sources.append(source))
    solver = vortex((16, 8, 8), scheme="linear", backend="cpu")
    compiler = solver.block.backend.compiler
    if "__x86_64__" not in compiler.macros:
        pytest.skip("reads x86 assembly")
    state, spare = solver.fields.state, solver.stepper.spares[0]
    solver.stepper.stages.bind(Terms(True, True), spare, state, (state,), None)
    stencils = {source.replace(SPLAT, HIDDEN_SPLAT) for source in sources if SPLAT in source}
    command = [*compiler.command, "-S", "-x", "c", "-", "-o", "-"]
    assembly = "".join(subprocess.check_output(command, input=text, text=True) for text in stencils)
    packed, scalar = (len(re.findall(rf"(add|sub|mul|div){kind}d\b", assembly)) for kind in "ps")
    assert packed > 1000
    assert scalar == 0
