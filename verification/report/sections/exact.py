"""The DNS against exact solutions, from the stored outcomes of its checks."""

import math
from collections.abc import Sequence
from functools import partial

from matplotlib.figure import Figure

from ...checks import Outcome, draw_outcome
from ..content import Column, Plot, Section, Table, Verdict, VerdictGroup
from ..evidence import Evidence
from ..marks import WIDTH

_PER_FIGURE = 6


def section(evidence: Evidence) -> Section:
    outcomes = list(evidence.outcomes.values())
    failed = [outcome.title for outcome in outcomes if not outcome.passed]
    passed = len(outcomes) - len(failed)
    groups = [outcomes[n : n + _PER_FIGURE] for n in range(0, len(outcomes), _PER_FIGURE)]
    blocks: tuple[str | Table | Plot, ...] = (
        f"{passed} of {len(outcomes)} checks pass."
        + (f" These fail: {'; '.join(failed)}." if failed else ""),
        Table(
            "checks",
            "What each check measures, and what it requires.",
            (
                *(Column("Check"), Column("Measurement"), Column("Value", "#.3g")),
                *(Column("Required"), Column("Verdict")),
            ),
            [
                (outcome.title, m.label, m.value, m.requirement, "pass" if m.passed else "MISS")
                for outcome in outcomes
                for m in outcome.measurements
            ],
        ),
        *(
            Plot(
                f"checks-{number}",
                " ".join(f"{outcome.title}: {outcome.description}" for outcome in group),
                partial(_draw, group),
            )
            for number, group in enumerate(groups, start=1)
        ),
    )
    verdict = Verdict("Checks that pass", len(outcomes), passed, None, 0)
    group = VerdictGroup("The DNS against exact solutions", "Required", [verdict])
    return Section("exact", "The DNS against exact solutions", blocks, [group])


def _draw(outcomes: Sequence[Outcome]) -> Figure:
    rows = math.ceil(len(outcomes) / 2)
    figure = Figure(figsize=(WIDTH, 3 * rows))
    for place, outcome in enumerate(outcomes, start=1):
        draw_outcome(figure.add_subplot(rows, 2, place), outcome)
    return figure
