"""`ripstop calibrate`"""

import shlex

from ..cases.loading import load_for_rig
from .display import number, say, show_table
from .measured import Measured, show_match
from .options import CaseSource, Jobs, Output, Overrides, Overwrite
from .permeability import Quick, show_jump

_HEADER = ("Run", "", "Reynolds", "Drop / pressure", "Error", "in")


def calibrate(
    source: CaseSource,
    output: Output,
    quick: Quick = False,
    overrides: Overrides = None,
    measured: Measured = None,
    jobs: Jobs = None,
    overwrite: Overwrite = False,
) -> None:
    """Fit the pore-resistance wall model to DNS runs of a fabric."""
    # The case may already name the file that this command is about to write.
    case = load_for_rig(source, [*(overrides or ()), "homogenized.calibration=default"])
    from .. import lab
    from ..lab.calibration import CALIBRATION_FILE
    from .progress import showing_progress

    settings = [word for override in overrides or () for word in ("--set", override)]
    command = shlex.join(["ripstop", "calibrate", source, *settings, *["--quick"] * quick])
    with showing_progress() as report:
        fit = lab.calibrate(
            case,
            output,
            quick=quick,
            measured=measured,
            jobs=jobs,
            overwrite=overwrite,
            progress=report,
            command=command,
        )
    rows = [
        (
            point.kind if point.converged else "unsteady",
            "held out" if point.held_out else "fitted",
            f"{point.reynolds:.1f}",
            f"{point.pressure_drop / point.pressure:.3f}",
            f"{100 * point.error:+.1f} %",
            "mass flux" if point.kind == "steady" else "drag",
        )
        for point in fit.points
    ]
    show_table([_HEADER, *rows], "<<>>><")
    say()
    show_table(((name, number(value)) for name, value in fit.coefficients.items()), "<>")
    say()
    say(
        f"On held-out runs: mass flux within {100 * fit.held_out_error():.1f} %, "
        f"start-up drag within {100 * fit.held_out_error('start-up'):.1f} %"
    )
    show_jump(fit.jump)
    if factor := fit.thickness_factor:
        say(
            f"The published model does best on this case with thickness_factor = "
            f"{factor.value:.3g}; its mass flux is then off by {100 * factor.error:+.1f} %"
        )
    path = shlex.quote(f"homogenized.calibration={output / CALIBRATION_FILE}")
    say(f"To use the fit: --set {path}")
    show_match(fit.match, output)
