"""The reference page on file formats says what the code does."""

import doctest
import re
from pathlib import Path

import pytest

from distplan.io import limits
from distplan.io._tables.headers import parse_header

PAGE = (Path(__file__).parents[2] / "book" / "reference" / "formats.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("error::distplan.InputWarning")
def test_its_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in re.findall(r":caption: (\S+)\n\n(.*?)```", PAGE, re.DOTALL):
        Path(name).write_text(content, encoding="utf-8")
    examples = doctest.DocTestParser().get_doctest(PAGE, {}, "formats.md", None, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert (result.failed, result.attempted) == (0, PAGE.count(">>>"))


def test_its_column_names_are_known():
    table = PAGE.partition("| Column | Some other names")[2].partition("\n\n")[0]
    rows = [line.split("|") for line in table.splitlines()[2:]]
    assert len(rows) > 10
    for _, own, others, *_ in rows:
        headers = [parse_header(name) for name in re.findall(r"`(\w+)`", own)]
        assert all(header.dimension is not None for header in headers), own
        for name in filter(str.strip, re.split("[,;]", others)):
            assert parse_header(name).field in {h.field for h in headers} | {"id"}, name


def test_its_limits_are_the_real_ones():
    stated = re.findall(r"\| ([\d,]+) \|", PAGE.partition("## Limits")[2])
    real = [f"{value:,}" for name, value in vars(limits).items() if name.startswith("MAX_")]
    assert stated == real
