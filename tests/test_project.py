"""The files that describe the project agree with each other."""

import re
import tomllib

import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from scripts.contents import ROOT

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
