import errno
import json
import os
from itertools import count

import pytest

from distplan import InputError
from distplan.runner.result_folder import write_folder

DOCUMENT = {"format": "distplan result", "format_version": 1}


def save(folder, mark, *names):
    tables = {name: {"columns": ["bus"], "rows": [[mark]]} for name in ("plan", *names)}
    write_folder(folder, DOCUMENT | {"mark": mark}, tables, mark)


def contents(folder):
    return {str(p.relative_to(folder)): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def test_a_run_replaces_the_last_one_and_nothing_else(tmp_path):
    (tmp_path / "buses.csv").write_text("mine")
    save(tmp_path, "first", "stale")
    save(tmp_path, "second", "fresh")
    after = contents(tmp_path)
    assert after.pop("buses.csv") == b"mine"
    assert after.keys() == {"report.html", "result.json", "plan.csv", "fresh.csv"}
    assert all(b"second" in content for content in after.values())


@pytest.mark.parametrize("name", ["report.html", "result.json", "plan.csv"])
def test_a_users_file_of_the_same_name_is_kept(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        save(tmp_path, "run")
    assert contents(tmp_path) == {name: b"mine"}


def test_an_edited_list_of_files_cannot_reach_other_files(tmp_path):
    save(out := tmp_path / "out", "first")
    for path in (tmp_path / "up.csv", out / "notes.txt"):
        path.write_text("mine")
    result = json.loads((out / "result.json").read_text())
    result["files"] += ["../up.csv", "notes.txt"]
    (out / "result.json").write_text(json.dumps(result))
    save(out, "second")
    assert (tmp_path / "up.csv").exists()
    assert (out / "notes.txt").exists()


def test_any_table_name_gives_its_own_file_in_the_folder(tmp_path):
    save(tmp_path, "run", "../Plan", "节点", "支路")
    tables = {name for name in contents(tmp_path) if name.endswith(".csv")}
    assert tables == {"plan.csv", "plan-2.csv", "table.csv", "table-2.csv"}


def test_a_file_is_no_folder(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="is a file"):
        save(tmp_path / "out" / "deeper", "run")


@pytest.mark.parametrize("earlier", [True, False])
@pytest.mark.parametrize("fault", [KeyboardInterrupt(), OSError(errno.ENOSPC, "No space")])
@pytest.mark.parametrize("too_late", [True, False])
def test_a_fault_at_any_step_changes_nothing(tmp_path, monkeypatch, earlier, fault, too_late):
    """Fails just before, or just after, each write and rename in turn."""
    folder = tmp_path / "deep" / "out"
    monkeypatch.setattr(os, "fsync", lambda _: None)
    if earlier:
        save(folder, "first", "stale")
    before = contents(tmp_path)

    def failing(function, calls, step):
        def call(*arguments):
            if next(calls) != step:
                return function(*arguments)
            if too_late:
                function(*arguments)
            raise fault

        return call

    for step in count():
        with monkeypatch.context() as patch:
            calls = count()
            for name in ("fsync", "replace"):
                patch.setattr(os, name, failing(getattr(os, name), calls, step))
            try:
                save(folder, "second", "fresh")
                break
            except type(fault):
                assert contents(tmp_path) == before
    assert step == (16 if earlier else 12)
    assert (folder / "report.html").read_text() == "second"
