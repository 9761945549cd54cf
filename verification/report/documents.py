"""The sections as files: the page, the CSV tables and verification.json."""

import base64
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import jinja2

from ... import __version__
from ...storage.spreadsheet import as_csv
from .content import Cell, Column, Plot, Section, Table, number

PAGE, DATA = "index.html", "verification.json"
_FORMAT_VERSION = 1


def tables(sections: Sequence[Section]) -> list[Table]:
    shown = [block for section in sections for block in section.blocks if isinstance(block, Table)]
    return [_verdict_table(sections), *shown]


def table_file(table: Table) -> bytes:
    return as_csv([column.label for column in table.columns], table.rows)


def data_file(sections: Sequence[Section]) -> bytes:
    verdicts = [
        {"group": group.title, "against": group.against, **asdict(verdict)}
        | {"difference": verdict.difference, "passed": verdict.passed}
        for section in sections
        for group in section.verdicts
        for verdict in group.verdicts
    ]
    data = {
        "format_version": _FORMAT_VERSION,
        "version": __version__,
        "passed": all(verdict["passed"] for verdict in verdicts),
        **{key: value for section in sections for key, value in section.data.items()},
        "verdicts": verdicts,
        "findings": [
            {"subject": subject, **finding._asdict()}
            for section in sections
            for subject, findings in section.findings.items()
            for finding in findings
        ],
    }
    return (json.dumps(data, indent=2, allow_nan=False) + "\n").encode()


def page_file(sections: Sequence[Section], images: Mapping[str, bytes]) -> bytes:
    """`images` holds each plot's PNG, by the plot's name."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.tests["plot"] = lambda block: isinstance(block, Plot)
    groups = [group for section in sections for group in section.verdicts]
    page = environment.get_template("page.html").render(
        version=__version__,
        sections=sections,
        groups=groups,
        verdicts=[verdict for group in groups for verdict in group.verdicts],
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
    )
    return page.encode(errors="replace")


def _verdict_table(sections: Sequence[Section]) -> Table:
    rows: list[Sequence[Cell]] = [
        (
            *(group.title, v.label, group.against, v.reference, v.ours, v.error_bar),
            *(v.difference, v.bound, "pass" if v.passed else "MISS"),
        )
        for section in sections
        for group in section.verdicts
        for v in group.verdicts
    ]
    labels = ("Group", "Quantity", "Against", "Reference", "Ours", "Error bar", "Difference")
    return Table("verdicts", "", [*map(Column, (*labels, "Bound", "Verdict"))], rows)
