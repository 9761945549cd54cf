import re
import subprocess
import sys
import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
SETUPTOOLS = PROJECT["tool"]["setuptools"]
LAYERS = sorted(path.parent.name for path in ROOT.glob("*/__init__.py"))


def sources(layer):
    return sorted((ROOT / layer).rglob("*.py"))


def test_every_package_is_listed():
    folders = {path.parent.relative_to(ROOT) for top in LAYERS for path in sources(top)}
    found = {".".join(["ripstop", *folder.parts]) for folder in folders}
    assert set(SETUPTOOLS["packages"]) == found | {"ripstop"}


def test_every_data_file_is_shipped():
    shipped = {
        path
        for package, patterns in SETUPTOOLS["package-data"].items()
        for pattern in patterns
        for path in ROOT.joinpath(*package.split(".")[1:]).glob(pattern)
    }
    data = {
        path
        for layer in LAYERS
        for path in (ROOT / layer).rglob("[!.]*.*")
        if path.suffix not in (".py", ".pyc", ".md")
    }
    assert data
    assert data <= shipped


def test_no_source_folder_is_crowded():
    counts = Counter(path.parent for layer in LAYERS for path in sources(layer))
    assert {folder: count for folder, count in counts.items() if count > 21} == {}


def test_importing_a_package_loads_neither_matplotlib_nor_scipy(tmp_path):
    script = f"""
import importlib, sys
for name in {SETUPTOOLS["packages"]}:
    importlib.import_module(name)
    if heavy := {{"matplotlib", "scipy"}} & set(sys.modules):
        sys.exit(f"{{name}} loads {{heavy}}")
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


def test_every_dependency_is_pinned_without_a_url():
    lines = (ROOT / "constraints.txt").read_text("utf-8").splitlines()
    pins = [line for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+(\s*;.*)?", pin) for pin in pins)

    def names(requirements):
        return {re.match(r"[\w.-]+", line)[0].lower().replace("_", "-") for line in requirements}

    extras = PROJECT["project"]["optional-dependencies"]
    needed = PROJECT["project"]["dependencies"] + extras["mpich"] + extras["test"] + extras["dev"]
    assert names(needed) - {"ripstop"} <= names(pins)
