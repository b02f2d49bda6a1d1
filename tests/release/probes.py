"""What a released program does, through the public interface alone, and how it is compared.

The recording and the tests share these functions, so both observe in the same way.
"""

import inspect
import io
import json
import math
import shlex
import shutil
import signal
import sys
import warnings
from collections.abc import Mapping
from concurrent.futures import Executor
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import distplan as dp
from distplan.cli import main

DATA = Path(__file__).parent / "data"
PAPER_OF = {
    "charger-siting": "cheng",
    "dg-siting": "long",
    "pv-ev-siting": "jiang",
    "reactive-dispatch": "chen",
    "reconfiguration": "xie",
}
STUDIES = list(PAPER_OF)
CASES = [f"{study}-{method}" for study in STUDIES for method in ("best", "paper")]
SUFFIXES = ["csv", "tsv", "txt", "xlsx"]
#: Sentences for people. Their keys are held, but their wording is free.
PROSE = {"scope", "note", "state", "broken_limits", "distplan_version"}


def recorded(name):
    return json.loads((DATA / name).read_text("utf-8"))


def plain(value):
    """A value as strict JSON holds it. Of any other object, only the fact that there is one."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("list"))
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return str(value)
    return value if isinstance(value, str | int | float | None) else "an object"


def assert_holds(now, then, *, skip=(), rel=1e-9, where="value"):
    """``now`` has all that ``then`` has, with the same values. It may have more keys."""
    if isinstance(then, dict):
        assert isinstance(now, dict), where
        for key, item in then.items():
            assert key in now, f"{where} lacks {key!r}"
            if key not in skip:
                assert_holds(now[key], item, skip=skip, rel=rel, where=f"{where}.{key}")
    elif isinstance(then, list):
        assert isinstance(now, list), where
        assert len(now) == len(then), f"{where} is {now!r}, and was {then!r}"
        for at, (one, other) in enumerate(zip(now, then, strict=True)):
            assert_holds(one, other, skip=skip, rel=rel, where=f"{where}[{at}]")
    else:
        wanted = pytest.approx(then, rel=rel, abs=rel) if isinstance(then, float) else then
        assert now == wanted, f"{where} is {now!r}, and was {then!r}"


def key_paths(value, path=""):
    """Every key at every depth, such as ``.plan.sites[].bus``."""
    if isinstance(value, dict):
        nested = (key_paths(item, f"{path}.{key}") for key, item in value.items())
        return {f"{path}.{key}" for key in value}.union(*nested)
    if isinstance(value, list):
        return set().union(*(key_paths(item, f"{path}[]") for item in value))
    return set()


def parameters(function):
    """Each parameter as ``[name, kind]``, with its default after them if it has one."""
    return [
        [p.name, p.kind.name, *([] if p.default is p.empty else [plain(p.default)])]
        for p in inspect.signature(function).parameters.values()
    ]


def kind_of(value):
    """The type that a program can count on."""
    if isinstance(value, np.ndarray):
        return f"array of {value.dtype.kind}"
    if isinstance(value, np.generic):
        value = value.item()
    for kind in (bool, int, float, str, tuple, list, Mapping, dp.Feeder, dp.PowerFlow):
        if isinstance(value, kind):
            return kind.__name__
    return None


def awkward_feeder():
    """Every column in use, two substations, a dark bus, and labels that tables tend to spoil."""
    return dp.Feeder(
        name='north, "old"',
        buses=["Sub 1", 7, "007", "末端", "=1+1", "a;b,c", "Sub 2", -3, "dark"],
        substations={"Sub 1": 1.03, "Sub 2": 0.99},
        kv=[20, 10, 10, 10, 10, 10, 10, 10, 10],
        branches=["T1", 2, "03", "线", "5.0", 6, "tie", "cut"],
        from_bus=["Sub 1", 7, "末端", 7, "=1+1", "Sub 2", -3, "a;b,c"],
        to_bus=[7, "007", "007", "=1+1", "a;b,c", -3, "末端", "dark"],
        r_ohm=[0.1 + 0.2, 0.4, 1 / 3, 1e-5, 0.6, 0.5, 0.2, 0.7],
        x_ohm=[1.2, 0.3, 0.25, 0.0, 0.3, 0.4, 0.15, 0.2],
        p_kw=[5, 100, 200, 350, -80, 120, 0, 90, 40],
        q_kvar=[1, 40, 80, 160, -10, 50, 0, 30, 10],
        shunt_kw=[0, 2, 0, 0, 0, 0, 0, 0, 0],
        shunt_kvar=[0, 0, -150, 0, 0, 0, 0, 0, 0],
        g_us=[12, 0, 0, 0, 0, 0, 0, 0],
        b_us=[0, 30, 0, 0, 25, 0, 40, 0],
        tap=[0.975, 1, 1, 1, 1, 1, 1, 1],
        shift_deg=[30, 0, 0, 0, 0, 0, 0, 0],
        max_a=[400, 25, np.inf, np.inf, 150, 200, 100, np.inf],
        closed=[True] * 6 + [False] * 2,
        switchable=[False, True, True, True, True, True, True, False],
        open_at=["both"] * 6 + ["to", "both"],
        xy=[(at * 1.5, at % 3 - 0.25) for at in range(9)],
    )


def village():
    return dp.read_feeder(DATA / "studies" / "village.csv", kv=10)


@cache
def small_run(case):
    """A study on eight buses, with no setting but ``method`` at its default."""
    return dp.run_study(DATA / "studies" / f"{case}.toml")


@cache
def default_run(study):
    return dp.run_study(study)


def _profile():
    return dp.read_profile(DATA / "inputs" / "day.csv", village())


def _evaluator():
    feeder = village()
    return dp.Evaluator(
        feeder,
        np.outer([0.5, 1, 2], feeder.p_kw),
        np.outer([0.5, 1, 2], feeder.q_kvar),
        unit_kw=[[-1, 0.2], [-0.5, 1], [0, 0.6]],
        unit_kvar=0.1,
        weights=[1, 2, 1],
        min_vm_pu=0.98,
        max_vm_pu=1.02,
    )


def _charger_run():
    return small_run("charger-siting-best")


#: One of each thing that the API gives back.
OBJECTS = {
    "Feeder": awkward_feeder,
    "Feeder.tree": lambda: awkward_feeder().tree,
    "PowerFlow": lambda: dp.power_flow(awkward_feeder()),
    "PowerFlow, a batch": lambda: dp.power_flow(
        village(), np.outer([1, 2], village().p_kw), keep_flows=True
    ),
    "Profile": _profile,
    "ProfileFlow": lambda: dp.run_profile(village(), _profile(), min_vm_pu=0.98),
    "Evaluator": _evaluator,
    "Evaluation": lambda: _evaluator()([[300, 100], [0, 900]], [[4, 2], [3, 7]]),
    "Reconfiguration": lambda: dp.reconfigure(village()),
    "StudyRun": _charger_run,
    "Marker": lambda: _charger_run().markers[0],
    "SavedResult": lambda: dp.read_result(DATA / "results" / "charger-siting-best.json"),
}


def run_figures(run):
    """What a program reads from a run, without saving it."""
    flow = ("loss_kw", "supply_kw", "supply_kvar", "min_vm_pu", "min_vm_bus", "max_vm_pu")
    own = ("objective", "objective_name", "objective_unit", "optimality", "feasible", "plan")
    return plain(
        {
            **{name: getattr(run, name) for name in own},
            "markers": [[marker.bus, marker.kind, marker.text] for marker in run.markers],
            "before": {name: getattr(run.before, name) for name in flow},
            "after": {name: getattr(run.after, name) for name in flow},
        }
    )


def frame_layouts(run):
    return {
        name: {"index": list(frame.index.names), "columns": plain(list(frame.columns))}
        for name, frame in run.tables.items()
    }


class _Checked(Exception):
    pass


class _RunsNothing(Executor):
    def submit(self, *args, **kwargs):
        raise _Checked


def check_settings(study, over):
    """Raise InputError unless these values are taken. A sweep checks all before it runs any."""
    try:
        dp.sweep_study(study, over=over, executor=_RunsNothing())
    except _Checked:
        return


class Call(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


def command(line, out=None):
    """Run a command line in this process, in the current folder."""
    out, err, code = out or io.StringIO(), io.StringIO(), 0
    on_term = signal.getsignal(signal.SIGTERM)
    with (
        mock.patch.object(sys, "argv", ["distplan", *shlex.split(line)]),
        redirect_stdout(out),
        redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("default", UserWarning)
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
        finally:
            signal.signal(signal.SIGTERM, on_term)
    return Call(code, out.getvalue(), err.getvalue())


def copy_inputs(folder):
    for name in ("inputs", "studies"):
        shutil.copytree(DATA / name, folder, dirs_exist_ok=True)
