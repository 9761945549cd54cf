"""`ripstop dns`"""

import itertools
from typing import Annotated

import typer

from ..cases import load_case
from ..cases.units import Dimension
from . import under_mpirun
from .cut_short import INTERRUPTED
from .display import LOG
from .options import Backend, CaseSource, Output, Overrides, Overwrite

STOPPED_EARLY = 3

_DURATION = Dimension("a duration", "s", "90s, 15min or 11.5h", {"min": "60", "h": "3600"})


def _seconds(text: str) -> float:
    try:
        seconds = _DURATION.to_si(text)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    if seconds < 0:
        raise typer.BadParameter("must not be negative")
    return seconds


def dns(
    source: CaseSource,
    output: Output,
    overrides: Overrides = None,
    backend: Backend = "auto",
    threads: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Threads for each rank.")
    ] = None,
    max_steps: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after this many more steps.")
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(parser=_seconds, metavar="TIME", help="Save and stop after, say, 11.5h."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Go on from the checkpoint in DIR, if it has one.")
    ] = False,
    checkpoints: Annotated[bool, typer.Option(help="Save the state for --resume.")] = True,
    checkpoint_interval: Annotated[
        float,
        typer.Option(parser=_seconds, metavar="TIME", help="Wall time between checkpoints."),
    ] = 900,
    overwrite: Overwrite = False,
) -> None:
    """Resolve the flow in the pore. Start it with mpirun to use several ranks."""
    case = under_mpirun.from_first_rank(lambda: load_case(source, overrides or ()))
    from ..dns import Progress, run
    from ..storage.stopping import Interrupted
    from .progress import showing_progress
    from .summary import show_summary

    if checkpoints and (advice := under_mpirun.how_to_stop()):
        LOG.info("%s", advice)
    steps_taken = itertools.count(1)
    with showing_progress() as report:

        def on_progress(now: Progress) -> None:
            of_steps = next(steps_taken) / max_steps if max_steps else 0
            clock = f"{1e6 * now.time:.2f} of {1e6 * now.end_time:.4g} µs"
            report(max(now.time / now.end_time, of_steps), f"step {now.step:,}  {clock}")

        try:
            result = run(
                case,
                output,
                backend=backend,
                threads=threads,
                max_steps=max_steps,
                time_limit=time_limit,
                resume=resume,
                checkpoints=checkpoints,
                checkpoint_interval=checkpoint_interval,
                overwrite=overwrite,
                progress=on_progress,
            )
        except Interrupted as interruption:
            result = interruption.result
    show_summary(result, output)
    if reason := result.summary["stopped_by"]:
        LOG.warning(
            "the run is not finished: %s stopped it at %.4g of %.4g µs; %s",
            {"max_steps": "--max-steps", "time_limit": "--time-limit"}.get(str(reason), reason),
            1e6 * result.history["time"][-1],
            1e6 * case.flow.end_time,
            "continue it with --resume" if checkpoints else "no checkpoint was written",
        )
        raise typer.Exit({"max_steps": 0, "SIGINT": INTERRUPTED}.get(str(reason), STOPPED_EARLY))
