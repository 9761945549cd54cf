"""`ripstop bench`"""

from typing import Annotated

import typer

from ..cases import InputError
from ..processes import launch
from .display import say, show_table


def bench(
    quick: Annotated[bool, typer.Option("--quick", help="Small grids and few repeats.")] = False,
    steady: Annotated[
        bool, typer.Option("--steady", help="Time steady points, and not steps in time.")
    ] = False,
    peer: Annotated[
        str | None,
        typer.Option(
            metavar="COMMAND",
            help="Another solver to time in turn; it prints its ns per cell per stage last.",
        ),
    ] = None,
) -> None:
    """Measure the speed of the DNS on this machine. Takes a few minutes."""
    if steady and peer:
        raise InputError("--peer times steps in time, so it does not go with --steady")
    if steady and launch.size() > 1:
        raise InputError("--steady times one process; start it without mpirun")
    from ..dns.benchmark import benchmark as of_steps
    from ..lab.benchmark import benchmark as of_steady_points

    for table in of_steady_points(quick=quick) if steady else of_steps(quick=quick, peer=peer):
        say(table.title)
        show_table(table.rows, "<" + ">" * (len(table.rows[0]) - 1))
        say()
