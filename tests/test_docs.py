"""The manual against the product."""

import importlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
API = (ROOT / "docs/api.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "package", ["cases", "dns", "dns.benchmark", "homogenized", "lab", "storage", "verification"]
)
def test_every_public_name_is_documented(package):
    names = importlib.import_module(f"ripstop.{package}").__all__
    assert [name for name in names if not re.search(rf"[`.]{name}\b", API)] == []


def test_the_api_examples_run():
    namespace = {}
    for code in re.findall(r"```python\n(.*?)```", API, re.DOTALL):
        exec(code, namespace)
    drags = [namespace[run].summary["drag"] for run in ("resolved", "modelled")]
    assert drags[0] == pytest.approx(drags[1], rel=0.04)
    assert namespace["simulation"].time == 0.8


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page for page in PAGES[1:] if page.relative_to(ROOT).as_posix() not in readme] == []
