"""Where the reference data came from, and whether it is as fine as the paper's."""

from ....cases import load_case, shipped_names
from ....storage import Result
from ..content import Column, Section, Table, Verdict, VerdictGroup
from ..evidence import Evidence, pore_spacing, value


def section(evidence: Evidence) -> Section:
    runs, names = evidence.resolved, shipped_names()
    commits = sorted({run.provenance.get("commit", "unknown") for run in runs.values()})
    text = (
        f"The {len(runs)} runs of the DNS are stored; they were made at commit "
        f"{', '.join(map(_short, commits))}. The {len(evidence.modelled)} homogenized runs were "
        "made for this page."
    )
    table = Table(
        "reference-runs",
        "Each stored run, and the command that repeats it.",
        (
            *map(Column, ("Run", "Title", "Cell in the pore (µm)")),
            *(Column("Cells", ",d"), Column("Steps", ",d"), Column("Commit"), Column("Command")),
        ),
        [
            (
                *(str(run), result.case.title),
                " × ".join(f"{side * 1e6:.3g}" for side in pore_spacing(result.case)),
                *(int(value(result, key)) for key in ("cells", "steps")),
                _short(result.provenance.get("commit", "unknown")),
                result.provenance.get("command"),
            )
            for run, result in runs.items()
        ],
        folded=True,
    )
    fine_enough = sum(_as_fine_as_the_paper(name, evidence.dns(name)) for name in names)
    verdict = Verdict("Cases at the paper's spacing or finer", len(names), fine_enough, None, 0)
    group = VerdictGroup("The reference data", "Required", [verdict])
    return Section("provenance", "The reference data", (text, table), [group])


def _as_fine_as_the_paper(name: str, run: Result) -> bool:
    papers = load_case(name).dns.spacing or ()
    sides = zip(pore_spacing(run.case), papers, strict=False)  # A slot has no z
    return all(ours <= theirs * (1 + 1e-9) for ours, theirs in sides)


def _short(commit: str) -> str:
    digits, dash, note = commit.partition("-")
    return digits[:10] + dash + note
