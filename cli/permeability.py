"""`ripstop permeability`"""

from typing import TYPE_CHECKING, Annotated

import typer

from ..cases.loading import load_for_rig
from .display import number, say, show_table
from .measured import Measured, show_match
from .options import CaseSource, Jobs, Output, Overrides, Overwrite

if TYPE_CHECKING:
    from ..lab.porous_jump import PorousJump

Quick = Annotated[
    bool, typer.Option("--quick", help="Extrapolate to the case's grid from two coarser ones.")
]
_HEADER = ("Drop (Pa)", "Velocity (m/s)", "ft³/min/ft²", "Reynolds", "Effective porosity", "")


def permeability(
    source: CaseSource,
    output: Output,
    drop: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PRESSURE", help="A drop across the fabric, like 125 or '2 mbar'; repeatable."
        ),
    ] = None,
    quick: Quick = False,
    overrides: Overrides = None,
    measured: Measured = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Find a fabric's steady velocity against the pressure drop."""
    case = load_for_rig(source, overrides or ())
    from .. import lab
    from ..lab.permeability import CFM_PER_SQUARE_FOOT
    from .progress import showing_progress

    with showing_progress() as report:
        result = lab.permeability(
            case,
            output,
            drops=drop,
            quick=quick,
            measured=measured,
            jobs=jobs,
            overwrite=overwrite,
            progress=report,
        )
    rows = [
        (
            number(point.pressure_drop),
            *(f"{value:#.4g}" for value in (point.velocity, point.velocity / CFM_PER_SQUARE_FOOT)),
            *(f"{value:#.4g}" for value in (point.reynolds, point.effective_porosity)),
            "" if point.converged else f"unsteady, ±{50 * point.scatter:.1f} %",
        )
        for point in result.points
    ]
    show_table([_HEADER, *rows], ">>>>><")
    say()
    if standard := result.velocity_at_125_pa:
        say(f"At 125 Pa: {standard:#.3g} m/s, or {standard / CFM_PER_SQUARE_FOOT:.4g} ft³/min/ft²")
    else:
        say("For the value at 125 Pa, add --drop 125")
    show_jump(result.jump)
    say(f"Table and figure: {output / 'permeability.csv'}, {output / 'permeability.png'}")
    show_match(result.match, output)


def show_jump(jump: "PorousJump | None") -> None:
    if jump is None:
        say("Darcy and Forchheimer coefficients need at least two drops")
        return
    say(
        f"Darcy {jump.darcy:.4g} 1/m², Forchheimer {jump.forchheimer:.4g} 1/m, over "
        f"{jump.thickness * 1e6:.4g} µm; this fit is within {100 * jump.error:.1f} % in the drop"
    )
