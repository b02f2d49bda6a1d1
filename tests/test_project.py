"""The files that describe the project agree with each other."""

import re
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from scripts.contents import ROOT
from scripts.import_rules import private_imports

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]


def test_the_conda_environment_installs_the_project_under_its_constraints():
    python, pip, through_pip = yaml.safe_load((ROOT / "environment.yml").read_text())[
        "dependencies"
    ]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert pip == "pip"
    constraint, project = through_pip["pip"]
    assert constraint == "--constraint constraints.txt"
    extras = re.fullmatch(r"--editable \.\[(.*)\]", project)[1]
    assert set(extras.split(",")) == EXTRAS.keys() - {"benchmark"}
    assert f'-e ".[{extras}]"' in (ROOT / "Makefile").read_text()


def test_every_dependency_is_pinned_within_its_range():
    pinned = {}
    for line in (ROOT / "constraints.txt").read_text().splitlines():
        name, version = re.match(r"([\w.-]+)==([^\s;]+)", line).groups()
        pinned.setdefault(canonicalize_name(name), []).append(version)
    for group in (PROJECT["dependencies"], *EXTRAS.values()):
        for wanted in map(Requirement, group):
            assert all(v in wanted.specifier for v in pinned[canonicalize_name(wanted.name)]), (
                wanted
            )


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == PROJECT["version"]
    assert {"cff-version", "message", "title", "authors"} <= citation.keys()


def test_the_core_needs_nothing_that_the_package_never_imports():
    providers = packages_distributions()
    source = "\n".join(file.read_text("utf-8") for file in (ROOT / "distplan").rglob("*.py"))
    modules = set(re.findall(r"^ *(?:from|import) (\w+)", source, re.MULTILINE))
    used = {canonicalize_name(name) for module in modules for name in providers.get(module, ())}
    assert {canonicalize_name(Requirement(each).name) for each in PROJECT["dependencies"]} <= used


def test_only_the_registries_and_the_front_door_import_by_name():
    """import-linter cannot follow such imports. These three lead only downwards."""
    files = (ROOT / "distplan").rglob("*.py")
    by_name = [f for f in files if re.search("import_module|__import__", f.read_text("utf-8"))]
    assert {file.relative_to(ROOT).as_posix() for file in by_name} == {
        "distplan/__init__.py",
        "distplan/exercises/_lookup.py",
        "distplan/runner/registry.py",
    }


@pytest.mark.parametrize(
    ("line", "allowed"),
    [
        ("from top._text import shown", True),
        ("from top.a._own import name", True),
        ("from top.a.open import _name", True),
        ("from top import __version__", True),
        ("from other._theirs import name", True),
        ("from top.b._theirs import name", False),
        ("from top.b import _theirs", False),
        ("from top.b.open import _name", False),
        ("from ..b import _theirs", False),
        ("def late(): import top.b._theirs", False),
    ],
)
def test_the_rule_on_underscores(tmp_path, line, allowed):
    for folder in "a", "b":
        (tmp_path / "top" / folder).mkdir(parents=True)
    (tmp_path / "top" / "a" / "user.py").write_text(line)
    assert (not list(private_imports(tmp_path / "top"))) == allowed
