"""How data/ was written by commit c43c591. It is kept as evidence, and never run again."""

import inspect
import json
import re
import shutil
import sys
import tomllib
from contextlib import chdir, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args, get_origin

from openpyxl import Workbook

import distplan as dp
from distplan import plots
from tests.release import probes
from tests.release.probes import DATA, command, plain

RING = "from,to,r_ohm,x_ohm,p_kw,q_kvar,status,max_a\n"
RING += "Sub,A,1,1,200,100,1,70\nA,B,1,1,1000,500,1,\nSub,B,1,1,0,0,0,\n"
DAY = "time,factor\n00:00,0.5\n06:00,1.0\n12:00,0.8\n18:00,1.7\n"
TEXT = "chinese.csv --kv 10 --encoding gbk --decimal ,"
SHEET = "sheets.xlsx --kv 10 --sheet ring --substation A"
PROFILE = "flow ring.csv --kv 10 --profile"
LINES = [
    "flow ieee33 --json",
    "flow pge69 --json",
    "flow ring.csv --kv 10 --all --json",
    "flow ring.csv --kv 10 --min-vm-pu 0.97 --max-vm-pu 0.99 --json",
    "flow ring.csv --kv 0.4 --json",
    "flow village.csv --kv 10 --substation 3 --json",
    f"flow {TEXT} --json",
    f"flow {SHEET} --json",
    f"{PROFILE} day.csv --json",
    f"{PROFILE} day.csv --all --min-vm-pu 0.97 --max-vm-pu 1.02 --json",
    f"{PROFILE} day.csv --step-minutes 15 --json",
    f"{PROFILE} sheets.xlsx --profile-sheet day --json",
    f"{PROFILE} dates.csv --dates mdy --unit % --json",
    "flow ring.csv --kv 2.9 --profile day.csv --json",
    "reconfigure ieee33 --json",
    "reconfigure village.csv --kv 10 --bound --seed 3 --json",
    "reconfigure ring.csv --kv 10 --min-vm-pu 0.999 --max-vm-pu 1.01 --json",
    f"reconfigure {TEXT} --json",
    f"reconfigure {SHEET} --json",
    f"run least.toml --feeder {TEXT} --json",
    f"run least.toml --feeder {SHEET} --json",
    "",
    "-h",
    "--version",
    "flow ring.csv --kv 10",
    "flow ring.csv --kv 10 --all",
    f"{PROFILE} day.csv --all",
    "reconfigure ring.csv --kv 10",
    "flow ring.csv --kv 0.4",
    "flow",
    "flow missing.csv",
    "flow ring.csv",
    "flow ieee33 --no-such-option",
    "reconfigure missing.csv",
    "new no-such-study",
    "run missing.toml",
    "claims nobody",
    "book ring.csv",
]


def write(name, value):
    """JSON with a line for each entry of the top two levels."""

    def text(item, depth):
        if depth == 2 or not isinstance(item, dict) or not item:
            return json.dumps(item, allow_nan=False)
        pad = " " * depth
        lines = (f"{pad} {json.dumps(k)}: {text(v, depth + 1)}" for k, v in item.items())
        return "{\n" + ",\n".join(lines) + f"\n{pad}}}"

    (DATA / name).write_text(text(value, 0) + "\n", "utf-8")


def inputs():
    folder = DATA / "inputs"
    (folder / "ring.csv").write_text(RING)
    (folder / "day.csv").write_text(DAY)
    (folder / "dates.csv").write_text("time,load\n01/02/2024,50\n01/03/2024,120\n")
    chinese = RING.replace(",", ";").replace("1;1;", "1,250;0,500;").replace("B", "末端")
    (folder / "chinese.csv").write_bytes(chinese.encode("gbk"))
    (folder / "least.toml").write_text(
        'study = "charger-siting"\ncars = 100\nmin_stations = 1\nmax_stations = 1\n'
    )
    book = Workbook()
    book.remove(book.active)
    for name, table in {"other": RING.replace("1000", "9"), "ring": RING, "day": DAY}.items():
        sheet = book.create_sheet(name)
        for row in table.splitlines():
            sheet.append([cell or None for cell in row.split(",")])
    book.save(folder / "sheets.xlsx")


def name_of(thing):
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return {"bases": [base.__name__ for base in thing.__mro__[1:-1]]}
    if thing is dp.PowerFlow:  # Its constructor takes the kernel's private output.
        return {}
    return {"parameters": probes.parameters(thing)} if callable(thing) else {"value": plain(thing)}


def members_of(thing):
    found = {}
    for name in dir(thing):
        if not name.startswith("_") or name in ("__call__", "__len__"):
            value = getattr(thing, name)
            if inspect.ismethod(value):
                found[name] = {"parameters": probes.parameters(value)}
            else:
                found[name] = {"kind": probes.kind_of(value), "value": plain(value)}
    return found


def accepted(study, settings):
    """For each key, the choices and the ends of its range that pass beside the defaults."""
    found = {}
    for key, field in type(settings).model_fields.items():
        usual = plain(getattr(settings, key))
        tried = [getattr(r, end) for r in field.metadata for end in ("ge", "le") if hasattr(r, end)]
        if get_origin(field.annotation) is Literal:
            tried += get_args(field.annotation)
        if key.endswith("buses"):
            tried += [[], 5, "5", ["5", 9]]
        found[key] = [usual]
        for value in tried:
            with suppress(dp.InputError):
                probes.check_settings(study, {key: [value]})
                found[key] += [value] * (value != usual)
    return found


def studies():
    defaults, taken, runs = {}, {}, {}
    for study in probes.STUDIES:
        (DATA / "new" / f"{study}.toml").write_text(command(f"new {study}").out, "utf-8")
        run = probes.default_run(study)
        defaults[study], taken[study] = plain(dict(run.settings)), accepted(study, run.settings)
        runs[study] = {"figures": probes.run_figures(run), "frames": probes.frame_layouts(run)}
        small = tomllib.loads((DATA / "studies" / f"{study}-paper.toml").read_text())
        assert all(small[key] != value for key, value in defaults[study].items())
    for case in probes.CASES:
        run = probes.small_run(case)
        shutil.copy(run.save(case).with_name("result.json"), DATA / "results" / f"{case}.json")
        runs[case] = {
            "figures": probes.run_figures(run),
            "frames": probes.frame_layouts(run),
            "files": sorted(path.name for path in Path(case).iterdir()),
            "headers": {
                path.name: path.read_text("utf-8-sig").splitlines()[0]
                for path in sorted(Path(case).glob("*.csv"))
            },
        }
    write("defaults.json", defaults)
    write("accepted.json", taken)
    write("runs.json", runs)


def commands():
    options, calls = {}, {}
    for name in ("flow", "reconfigure", "new", "run", "claims", "book"):
        listing = command(f"{name} --help").out
        options[name] = dict(re.findall(r"^  (?:-h, )?(--[a-z-]+)(?: ([A-Z]+))?", listing, re.M))
    for line in LINES:
        call = command(line)
        calls[line] = {"code": call.code} | ({"json": call.json} if "--json" in line else {})
    claims = command("claims cheng --json").json
    write("options.json", options)
    write("commands.json", calls)
    write("claims.json", {"keys": list(claims[0]), "ids": [claim["id"] for claim in claims]})


def main():
    if (DATA / "api.json").exists():
        sys.exit("The release has been recorded. Its data are never written again.")
    for name in ("inputs", "new", "results", "feeders"):
        (DATA / name).mkdir(exist_ok=True)
    inputs()
    for suffix in probes.SUFFIXES:
        dp.write_feeder(probes.awkward_feeder(), DATA / "feeders" / f"awkward.{suffix}")
        dp.write_feeder(probes.village(), DATA / "feeders" / f"village.{suffix}")
    with TemporaryDirectory() as folder, chdir(folder):
        probes.copy_inputs(folder)
        studies()
        commands()
    write("objects.json", {name: members_of(make()) for name, make in probes.OBJECTS.items()})
    write(
        "api.json",
        {m.__name__: {name: name_of(getattr(m, name)) for name in m.__all__} for m in (dp, plots)},
    )


if __name__ == "__main__":
    main()
