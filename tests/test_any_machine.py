"""What a reader is shown does not depend on the settings of their machine."""

import json
import os
import subprocess
import sys

import pytest

PROBE = r"""
import contextlib, hashlib, io, json, pathlib
import distplan as dp
from distplan import plots
from distplan.cli._output import print_table
from distplan.plots.style import png, svg

def digest(content):
    return hashlib.sha256(content).hexdigest()

feeder = dp.Feeder(
    buses=["\u7ad9", "b"], substations={"\u7ad9": 1}, kv=10,
    from_bus=["\u7ad9"], to_bus=["b"], r_ohm=1, x_ohm=1, p_kw=[0, 50],
)
dp.write_feeder(feeder, "feeder.csv")
# The clocks of much of the world go forward in this night.
rows = "".join(f"2026-03-29 {hour:02}:00,0.{hour}\n" for hour in range(1, 7))
pathlib.Path("day.csv").write_text("time,factor\n" + rows, encoding="utf-8")
with contextlib.redirect_stdout(io.StringIO()) as piped:
    print_table("Claims", ["Claim", "Value"], [["many words " * 30, 12345.678]])
day = dp.read_profile("day.csv", feeder)
shown = {
    "file": digest(pathlib.Path("feeder.csv").read_bytes()) + repr(dp.read_feeder("feeder.csv")),
    "profile": repr((day.times, list(day.hours))),
    "piped table": piped.getvalue(),
    "table": repr(plots.table({"Loss (kW)": [12345.678, 0.5], "Note": ["word " * 30, ""]})),
    "number": plots.number(-12345.678, 1),
    "svg": svg(plots.draw_feeder(feeder)),
}
plots.use_style()
fig, ax = plots.figure(height=1.5)
ax.plot([0.5, 1.5], [1000, 25000])
shown["png"] = digest(png(fig))
print(json.dumps(shown))
"""
MATPLOTLIBRC = """
font.family: serif
font.weight: light
axes.xmargin: 0.4
axes.formatter.use_locale: True
lines.marker: x
savefig.bbox: tight
savefig.transparent: True
text.usetex: True
"""
PLAIN = {"LC_ALL": "C.UTF-8", "TZ": "UTC", "COLUMNS": "200", "TERM": "xterm", "NO_COLOR": "1"}
# Python's own UTF-8 mode is off, so that the default encoding is ASCII. The zone needs no database.
ODD = {
    "LANG": "de_DE.ISO-8859-1",
    "LC_ALL": "C",
    "PYTHONUTF8": "0",
    "TZ": "CET-1CEST,M3.5.0,M10.5.0/3",
    "COLUMNS": "31",
    "TERM": "dumb",
    "FORCE_COLOR": "1",
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    def probe(settings, matplotlibrc):
        folder = tmp_path_factory.mktemp("machine")
        (folder / "matplotlibrc").write_text(matplotlibrc, encoding="utf-8")
        env = {k: v for k, v in os.environ.items() if k not in PLAIN | ODD} | settings
        command = [sys.executable, "-c", PROBE]
        done = subprocess.run(command, cwd=folder, env=env, capture_output=True)
        assert (done.returncode, done.stderr) == (0, b"")
        return json.loads(done.stdout)

    return probe(PLAIN, ""), probe(ODD, MATPLOTLIBRC)


@pytest.mark.parametrize(
    "kind", ["file", "profile", "piped table", "table", "number", "svg", "png"]
)
def test_locale_time_zone_terminal_and_matplotlibrc_change_nothing(shown, kind):
    plain, odd = shown
    assert odd[kind] == plain[kind]
