"""The state of a one-dimensional run, and its advance in time."""

import math

import numpy as np

from ..cases import Case, RunError
from ..kernels import Array, Backend, Scalars, Values, whole
from .closures.interface import Memory, WallClosure, WallFlux
from .coefficients import coefficients
from .gas import GasConstants, to_conserved, to_primitive
from .mesh import Mesh
from .scheme import GHOSTS, Coefficients, inverse_time_step, runge_kutta_stage


class Solver:
    """Heun's method: q* = q + dt f(q), and then (q + q* + dt f(q*)) / 2.

    The ghosts keep the initial states, which are the far field.
    """

    def __init__(self, case: Case, mesh: Mesh, closure: WallClosure, backend: Backend) -> None:
        self.mesh, self.closure, self.gas = mesh, closure, GasConstants.of(case.gas)
        self.time, self.steps = 0.0, 0
        self.memory = closure.initial_memory

        shape, box = mesh.x.shape, whole(mesh.x.shape)
        state, predicted = (backend.field(3, shape, GHOSTS) for _ in range(2))
        for field in (state, predicted):
            backend.write(field, _initial_state(case, mesh), whole(shape, GHOSTS))
        self.conserved: Array = state.array()
        near_wall = slice(mesh.before_wall - 1, mesh.after_wall + 2)
        self._near_wall = state.array()[:, near_wall].T
        self._predicted_near_wall = predicted.array()[:, near_wall].T

        arrays = coefficients(mesh, closure, case.homogenized.cfl)
        cell = Coefficients(*(backend.line(0, values, GHOSTS) for values in arrays))
        self._step, self._wall = Scalars(2), Scalars(len(WallFlux._fields))
        common = {"step": self._step, "wall": self._wall, "cell": cell, "gas": self.gas}
        stage = runge_kutta_stage
        self._predict = backend.stencil(stage, predicted, box, start=state, state=state, **common)
        self._correct = backend.stencil(stage, state, box, start=state, state=predicted, **common)
        self._rate = backend.maxima(inverse_time_step, box, state=state, cell=cell, gas=self.gas)
        self.time_step = self._stable_time_step()

    def step(self, end_time: float) -> None:
        """Take one step, which stops at `end_time` if it gets that far."""
        time_step = min(self.time_step, end_time - self.time)
        start = self.memory
        self._prepare_stage(self._near_wall, start, time_step, 1.0)
        self._predict()
        self._prepare_stage(self._predicted_near_wall, start, time_step, 0.5)
        self._correct()
        self.time = self.time + time_step if time_step == self.time_step else end_time
        self.steps += 1
        self.time_step = self._stable_time_step()

    def primitive(self) -> Array:
        """Density, velocity and pressure in every cell."""
        return np.array(to_primitive(tuple(self.conserved), self.gas.gamma))

    def _prepare_stage(self, cells: Array, start: Memory, time_step: float, weight: float) -> None:
        """Give the kernel its wall flux, and take the closure's memory through the same stage."""
        before, upstream, downstream, after = map(self._gas, cells.tolist())
        flux, rates = self.closure.flux(upstream, downstream, self.memory, (before, after))
        self._wall.set(*flux)
        self._step.set(time_step, weight)
        if start:
            self.memory = tuple(
                old + weight * (now - old + time_step * rate)
                for old, now, rate in zip(start, self.memory, rates, strict=True)
            )

    def _gas(self, conserved: Values) -> Values:
        if 0 < conserved[0] < math.inf:
            primitive = to_primitive(conserved, self.gas.gamma)
            if 0 < primitive[2] < math.inf:
                return primitive
        raise self._breakdown()

    def _stable_time_step(self) -> float:
        rate: float = self._rate().item() + self.closure.stiffness
        if not rate < math.inf:
            raise self._breakdown()
        return 1 / rate

    def _breakdown(self) -> RunError:
        return RunError(
            f"density or pressure stopped being positive and finite at {self.time:.4g} s, step "
            f"{self.steps}; Roe's flux can fail near vacuum, and a lower homogenized.cfl may help"
        )


def _initial_state(case: Case, mesh: Mesh) -> Array:
    """Exact cell averages, ghosts included, so that the jump starts where the case puts it."""
    upstream, downstream = (to_conserved(state, case.gas.gamma) for state in case.initial_states())
    share = np.pad(mesh.share_before(case.flow.jump_position), GHOSTS, constant_values=(1.0, 0.0))
    return np.outer(upstream, share) + np.outer(downstream, 1 - share)
