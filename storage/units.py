"""The SI unit of each stored quantity."""

_NAMES_BY_UNIT = {
    "1": (
        *("cells", "fluid_fraction", "knudsen", "mach", "porosity", "reynolds", "solid", "steps"),
        *("drag_coefficient", "drag_scatter", "ranks", "threads", "through_flow"),
    ),
    "K": ("temperature",),
    "N": ("force",),
    "Pa": ("drag", "pressure"),
    "kg/(m^2 s)": ("mass_flux",),
    "kg/m^3": ("density",),
    "kg/s": ("mass_flow",),
    "m": ("width", "x", "y", "z"),
    "m^2": ("area", "projected_area"),
    "m/s": ("permeability_velocity", "velocity"),
    "ns": ("ns_per_cell_stage",),
    "s": ("time", "wall_time"),
    "s/m": ("darcy_k",),
}
_UNITS = {name: unit for unit, names in _NAMES_BY_UNIT.items() for name in names}


def unit_of(name: str) -> str | None:
    """A qualified name, such as `pressure_upstream`, has the unit of the name it starts with."""
    while name and name not in _UNITS:
        name = name.rpartition("_")[0]
    return _UNITS.get(name)
