import json
import shlex
import warnings
from dataclasses import dataclass

import pytest

from distplan.cli import app


@dataclass
class Call:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def distplan(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISTPLAN_DEBUG", raising=False)

    def call(line):
        with pytest.raises(SystemExit) as stop, warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            app(shlex.split(line), prog_name="distplan")
        return Call(stop.value.code, *capsys.readouterr())

    return call


@pytest.fixture
def table(tmp_path):
    """Writes a feeder table from its rows."""

    def write(*rows, name="t.csv", header="from,to,r_ohm,x_ohm,p_kw,q_kvar"):
        (tmp_path / name).write_text("\n".join([header, *rows]) + "\n", encoding="utf-8")

    return write
