"""Keyword cards for LS-DYNA. Their fields are those that the package ansys-dyna-core documents."""

import math
import textwrap
from collections.abc import Iterable

from .flow_curve import FlowCurve

FILES = ("ls-dyna-permeability.k", "ls-dyna-pressure-curve.k", "ls-dyna-velocity-curve.k")

_NOT_RUN = (
    "This has not been run in LS-DYNA: check it on a flat sheet in a duct, against "
    "ripstop's own table."
)


def files(curve: FlowCurve) -> dict[str, str]:
    jump, permeability = curve.jump, curve.fitted_permeability
    factor = jump.forchheimer * math.sqrt(permeability) / 2
    drops, velocities = [0.0, *curve.drops.tolist()], [0.0, *curve.velocities.tolist()]
    decks = (
        _deck(
            "ICFD parachute model 8. It assumes dp / t = mu u / PER + FF rho u^2 / sqrt(PER), "
            f"with u the velocity upstream and the shell's thickness t = {jump.thickness:.6g} m. "
            f"POR is 1 so that u is not scaled. {curve.accuracy} {curve.conditions}",
            *("*ICFD_MODEL_POROUS", *_card(pmmoid=1, pmid=8)),
            *_card(por=1.0, per=permeability, ff=factor),
        ),
        _deck(
            f"ICFD parachute model 10: the pressure drop against the velocity. {curve.conditions}",
            *("*ICFD_MODEL_POROUS", *_card(pmmoid=1, pmid=10)),
            *_card(por=1.0, thx=jump.thickness, thy=None, thz=None, pvlcidx=1),
            *_curve(1, velocities, drops),
        ),
        _deck(
            "The velocity through the cloth against the pressure drop, for LCIDPOR of "
            "*CONSTRAINED_LAGRANGE_IN_SOLID. FAC of *MAT_FABRIC, with FVOPT 7 or 8, takes absolute "
            f"pressure instead: set OFFA to the pressure outside. {curve.conditions}",
            *_curve(2, drops, velocities),
        ),
    )
    return dict(zip(FILES, decks, strict=True))


def _deck(note: str, *lines: str) -> str:
    comment = textwrap.wrap(f"{note} {_NOT_RUN}", 80, initial_indent="$ ", subsequent_indent="$ ")
    return "\n".join(["*KEYWORD", *comment, *lines, "*END", ""])


def _card(**fields: float | None) -> tuple[str, str]:
    """The names as a comment, and the values in columns of ten."""
    names = "".join(f"{name:>10}" for name in fields)
    texts = (
        "" if value is None else str(value) if isinstance(value, int) else f"{value:.4E}"
        for value in fields.values()
    )
    return f"$#{names[2:]}", "".join(f"{text:>10}" for text in texts)


def _curve(number: int, abscissae: Iterable[float], ordinates: Iterable[float]) -> list[str]:
    points = (f"{a:20.7E}{o:20.7E}" for a, o in zip(abscissae, ordinates, strict=True))
    heading = _card(lcid=number, sidr=0, sfa=1.0, sfo=1.0, offa=0.0, offo=0.0)
    return ["*DEFINE_CURVE", *heading, f"$#{'a1':>18}{'o1':>20}", *points]
