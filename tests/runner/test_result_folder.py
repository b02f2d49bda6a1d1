import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import count
from pathlib import Path

import pytest

from distplan import InputError
from distplan.runner.result_folder import check_folder, write_folder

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
    assert step == (18 if earlier else 14)
    assert (folder / "report.html").read_text() == "second"


def states_during(action, folder, aside, monkeypatch):
    """Copies of the folder as a kill would leave it, before and after each change on disk."""
    copies, busy = [], []

    def keep():
        if not busy:
            busy.append(True)
            if not copies or contents(copies[-1]) != contents(folder):
                copies.append(shutil.copytree(folder, aside / str(len(copies))))
            busy.clear()

    def watched(function):
        def call(*arguments, **options):
            keep()
            function(*arguments, **options)
            keep()

        return call

    with monkeypatch.context() as patch:
        for name in ("mkdir", "replace", "unlink", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        action()
    return copies


@pytest.fixture
def cut_off(tmp_path, monkeypatch):
    """Gives a folder's files before and after a run, and its states in between."""
    monkeypatch.setattr(os, "fsync", lambda _: None)

    def states(earlier):
        (folder := tmp_path / "out").mkdir()
        (folder / "buses.csv").write_text("mine")
        if earlier:
            save(folder, "first", "stale")
        before = contents(folder)
        run = lambda: save(folder, "second", "fresh")  # noqa: E731
        between = states_during(run, folder, tmp_path / "killed", monkeypatch)
        return before, contents(folder), between

    return states


@pytest.mark.parametrize("earlier", [True, False])
def test_a_kill_at_any_step_leaves_one_result_whole(tmp_path, monkeypatch, cut_off, earlier):
    before, after, between = cut_off(earlier)
    assert len(between) > 20
    found = []
    for folder in between:
        # The run that recovers may be killed at any step too.
        aside = tmp_path / "again" / folder.name
        again = states_during(lambda f=folder: check_folder(f), folder, aside, monkeypatch)
        found.append((before, after).index(contents(folder)))
        for twice in again:
            save(twice, "second", "fresh")
            assert contents(twice) == after
    assert found == sorted(found) and set(found) == {0, 1}


def test_a_file_that_was_changed_after_the_kill_is_kept(cut_off):
    before, _, between = cut_off(earlier=True)
    folder = next(f for f in between if b"second" in contents(f).get("report.html", b""))
    (folder / "report.html").write_text("mine")
    with pytest.raises(InputError, match=r"cut off.*report\.html there has changed"):
        save(folder, "third")
    assert (folder / "report.html").read_text() == "mine"
    (folder / "report.html").unlink()
    check_folder(folder)
    assert contents(folder) == before


def test_a_users_folder_that_looks_like_a_draft_is_kept(tmp_path):
    (tmp_path / ".distplan-settings").mkdir()
    (tmp_path / ".distplan-settings" / "notes.txt").write_text("mine")
    save(tmp_path, "run")
    assert contents(tmp_path)[os.path.join(".distplan-settings", "notes.txt")] == b"mine"  # noqa: PTH118


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="It has neither these signals nor the lock.")
def test_a_live_swap_is_left_alone_until_its_process_is_killed(tmp_path):
    save(tmp_path, "first")
    before = contents(tmp_path)
    code = (
        "import os, sys; from pathlib import Path\n"
        "from tests.runner.test_result_folder import save\n"
        "def replace(source, target, real=os.replace):\n"
        "    real(source, target)\n"
        "    if Path(target) == Path(sys.argv[1], 'plan.csv'): print(flush=True); input()\n"
        "os.replace = replace; save(Path(sys.argv[1]), 'second')"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "cwd": Path(__file__).parents[2]}
    with (
        ThreadPoolExecutor(1) as pool,
        subprocess.Popen([sys.executable, "-c", code, tmp_path], **pipes) as writer,
    ):
        assert writer.stdout.readline()
        halfway, checking = contents(tmp_path), pool.submit(check_folder, tmp_path)
        assert not wait([checking], timeout=0.1).done
        assert contents(tmp_path) == halfway and "result.json" not in halfway
        writer.send_signal(signal.SIGKILL)
        checking.result()
    assert contents(tmp_path) == before
