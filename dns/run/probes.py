"""What is measured on a fabric: the history's values, the profile and the centre plane."""

from __future__ import annotations

import math

import numpy as np

from ...kernels import Array, along, whole
from ..meshing.axes import unfolded_faces
from ..meshing.domain import Domain
from ..numerics.integrands import gas_free_path, gas_state, open_area, through_flow, wall_loads
from ..solver.solver import Solver

HISTORY = (
    *("time", "mass_flux", "pressure_upstream", "pressure_downstream"),
    *("drag", "drag_pressure", "drag_normal_stress", "drag_shear", "reynolds"),
)


class Probes:
    """Every method is collective, and leaves the run as it was."""

    def __init__(self, solver: Solver, domain: Domain) -> None:
        self._solver, self._domain = solver, domain
        self._x, self._all = domain.grid.centres[0], range(domain.shape[0])
        self._area = domain.area
        self._fabric = domain.fabric_planes()
        wetted = range(max(self._fabric.start - 1, 0), min(self._fabric.stop + 1, len(self._all)))
        self._loads = solver.plane_sums(wall_loads, wetted)
        self._through = solver.plane_sums(through_flow, self._fabric)
        station = domain.case.fabric.station
        self._stations = [
            (x, self._around(x), solver.plane_sums(gas_state, self._around(x)))
            for x in (-station, station)
        ]
        # Last, as a launch waits for the compiler
        self._open = solver.plane_sums(open_area, self._all)()[0]

    def sample(self) -> dict[str, float]:
        """One row of the history."""
        self._solver.fill_ghosts()
        loads = self._loads().sum(axis=1) / self._area
        entering, leaving, momentum = self._through()
        faces = self._domain.grid.faces[0][self._fabric.start : self._fabric.stop + 1]
        mass_flux = np.interp(0.0, faces, [entering[0], *leaving]) / self._area
        pressures = [
            np.interp(x, self._x[planes], sums()[2] / self._open[planes])
            for x, planes, sums in self._stations
        ]
        row = (mass_flux, *pressures, loads.sum(), *loads, self._reynolds(momentum))
        return dict(zip(HISTORY, map(float, (self._solver.time, *row)), strict=True))

    def knudsen(self) -> float:
        """The longest mean free path in the pore, over the pore's narrower side."""
        block, fields = self._solver.block, self._solver.fields
        box = block.local(along(whole(self._domain.shape), 0, self._fabric))
        arguments = {"conserved": fields.state, "setting": fields.setting}
        path = block.backend.maxima(gas_free_path, box, **arguments)() if box[0] else np.zeros(1)
        return float(block.ranks.largest(path)[0]) / min(self._domain.case.fabric.pore_size)

    def profile(self) -> dict[str, Array]:
        """Averages over the gas in each plane; the mass flux is per total area."""
        self._solver.fill_ghosts()
        density, velocity, pressure = self._solver.plane_sums(gas_state, self._all)() / self._open
        entering, leaving, _ = self._solver.plane_sums(through_flow, self._all)()
        return {
            "x": self._x,
            "density": density,
            "velocity": velocity,
            "pressure": pressure,
            "mass_flux": 0.5 * (entering + leaving) / self._area,
            "fluid_fraction": self._open / self._area,
            "width": self._domain.grid.widths[0],
        }

    def centre_plane(self) -> dict[str, Array]:
        """One layer of cells along z, through the pore and over the whole period."""
        grid = self._domain.grid
        layer = [range(k, k + 1) for k in [self._domain.clearest_layer()] if len(grid.shape) == 3]
        flow = self._solver.gather((*whole(grid.shape[:2]), *layer))
        sound = np.sqrt(self._domain.case.gas.gamma * flow.pressure / flow.density)
        fields = {
            "mach": np.linalg.norm(flow.velocity, axis=0) / sound,
            "density": flow.density,
            "pressure": flow.pressure,
            "velocity_x": flow.velocity[0],
            "velocity_y": flow.velocity[1],
        }
        plane = {name: np.where(flow.solid, 0.0, values) for name, values in fields.items()}
        plane["solid"] = flow.solid.astype(float)
        plane = {name: values.reshape(grid.shape[:2]).T for name, values in plane.items()}
        y_faces = grid.faces[1]
        if self._domain.axes[1].halved:
            y_faces = unfolded_faces(y_faces)
            for name, values in plane.items():
                image = -values if name == "velocity_y" else values
                plane[name] = np.concatenate([image[::-1], values])
        return {"x_faces": grid.faces[0], "y_faces": y_faces, **plane}

    def _around(self, x: float) -> range:
        """The two planes of cells between which `x` lies."""
        upper = int(np.clip(np.searchsorted(self._x, x), 1, len(self._x) - 1))
        return range(upper - 1, upper + 1)

    def _reynolds(self, momentum: Array) -> float:
        """On the jet's root-mean-square speed in the last of the planes with the least gas.

        The length is the diameter of a circle of a straight pore's area, or the hydraulic one.
        """
        case, areas = self._domain.case, self._open[self._fabric]
        plane = np.flatnonzero(areas <= areas.min() * (1 + 1e-9))[-1]
        upstream = case.initial_states()[0]
        density = upstream.density
        speed = math.sqrt(momentum[plane] / (density * areas[plane]))
        diameter = case.fabric.period * math.sqrt(4 / math.pi * areas[plane] / self._area)
        if self._domain.gridded:
            diameter = case.fabric.hydraulic_diameter
        viscosity = case.gas.viscosity_at(upstream.pressure / (density * case.gas.gas_constant))
        return density * speed * diameter / float(viscosity) if viscosity else 0.0
