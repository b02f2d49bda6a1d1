"""Start-up, help, and how each kind of failure ends."""

import errno
import os
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import distplan as dp

COMMAND = [sys.executable, "-m", "distplan"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def test_version(distplan):
    assert distplan("--version").out == f"distplan {version('distplan')}\n"


@pytest.mark.parametrize("command", ["", "flow", "reconfigure", "new", "run", "claims"])
def test_help_has_examples(distplan, command):
    call = distplan(f"{command} --help")
    assert call.code == 0
    assert f"distplan {command}" in call.out.partition("Examples:")[2]


def test_help_loads_no_heavy_library():
    code = (
        "import sys, distplan.cli; "
        "print({'numba', 'pandas', 'pydantic', 'matplotlib', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_mistyped_option_is_bad_input(distplan):
    call = distplan("flow ieee33 --jsno")
    assert (call.code, call.out) == (2, "")
    assert "--json" in call.err


def interrupt_inside_compiled_code():
    error = SystemError("returned a result with an exception set")
    error.__cause__ = KeyboardInterrupt()
    return error


@pytest.mark.parametrize(
    ("error", "code", "said"),
    [
        (dp.InputError("Bus \x1b[2J is wrong."), 2, "Error: Bus \\x1b[2J is wrong.\n"),
        (dp.TopologyError("A loop."), 2, "A loop."),
        (dp.ConvergenceError("No solution."), 3, "No solution."),
        (KeyboardInterrupt(), 130, "Interrupted."),
        (interrupt_inside_compiled_code(), 130, "Interrupted."),
        (OSError(errno.ENOSPC, "No space left on device", "out"), 1, "left on device: out"),
        (FileNotFoundError(errno.ENOENT, "No such file", "x"), 2, "No such file: x"),
        (MemoryError(), 1, "Out of memory"),
        (ZeroDivisionError("oops"), 1, "DISTPLAN_DEBUG"),
    ],
)
def test_each_failure_has_its_code_and_one_line(distplan, monkeypatch, error, code, said):
    def fail(key):
        raise error

    monkeypatch.setattr("distplan.cli.claims.load_paper", fail)
    call = distplan("claims cheng")
    assert (call.code, call.out, call.err.count("\n")) == (code, "", 1)
    assert said in call.err


def test_debugging_lets_the_error_through(distplan, monkeypatch):
    monkeypatch.setenv("DISTPLAN_DEBUG", "1")
    with pytest.raises(dp.InputError):
        distplan("claims nobody")


@pytest.mark.slow
@posix
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, "flow", "ieee33"], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_output_to_a_full_disk_is_reported():
    with Path("/dev/full").open("wb") as full:
        done = subprocess.run([*COMMAND, "--version"], stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (1, b"Error: No space left on device.\n")


@pytest.mark.slow
@posix
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_is_an_interrupt(stop):
    code = (
        "import signal, time, distplan.cli\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "distplan.cli.claims.load_paper = lambda key: (print(flush=True), time.sleep(60))\n"
        "distplan.cli.main()"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code, "claims"], **pipes) as process:
        process.stdout.readline()
        process.send_signal(stop)
        assert process.communicate()[1] == b"Interrupted.\n"
    assert process.returncode == 130


@pytest.mark.slow
def test_an_ascii_terminal_gets_chinese_spelled_out(table, tmp_path):
    table("站,末端,1,1,1000,500")
    done = subprocess.run(
        [*COMMAND, "flow", tmp_path / "t.csv", "--kv", "10"],
        env=os.environ | {"PYTHONIOENCODING": "ascii"},
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert rb"at bus \u672b\u7aef" in done.stdout
