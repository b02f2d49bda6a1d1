"""``--scheduler``: an executor on a Dask cluster that is already running."""

import logging
import os
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Annotated, Any

import typer

from distplan.errors import DistplanError, InputError

Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Share the work out on this Dask cluster."),
]

_PATIENCE_S = 10.0
_EXAMPLE = "such as tcp://127.0.0.1:8786"


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    """The cluster's executor, or None for no address. The cluster is left running."""
    if address is None:
        yield None
        return
    with _without_logs(), _connect(address.strip()) as client:
        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        try:
            _check_workers(client, address)
            yield client.get_executor(pure=False)
        except (CancelledError, CommClosedError):
            raise DistplanError(
                f"The scheduler at {address} dropped the work. Check that it is still running."
            ) from None
        except KilledWorker:
            raise DistplanError(
                f"Several workers of {address} died on one task. Give them more memory."
            ) from None


@contextmanager
def _without_logs() -> Iterator[None]:
    """Dask logs tracebacks for failures that we report in one line."""
    usual = logging.root.manager.disable
    logging.disable(usual if os.environ.get("DISTPLAN_DEBUG") else logging.CRITICAL)
    try:
        yield
    finally:
        logging.disable(usual)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'distplan[dask]'.") from None
    try:
        host, port = get_address_host_port(address)
    except (ValueError, NotImplementedError):
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise InputError(f"--scheduler is {address!r}: give a host and a port, {_EXAMPLE}.")
    try:
        return Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except OSError:
        raise InputError(
            f"No Dask scheduler answered at {address} within {_PATIENCE_S:g} s. Start one with "
            "`dask scheduler`, or leave --scheduler out to run here."
        ) from None
    except (TypeError, ValueError, RuntimeError) as error:  # Such as TLS with no certificates.
        raise InputError(f"Dask cannot connect to {address}: {error}") from None


def _check_workers(client: Any, address: str) -> None:
    """With no worker Dask would wait for ever, and with another version the answer may differ."""
    from importlib.metadata import version

    try:
        client.wait_for_workers(1, timeout=_PATIENCE_S)
    except TimeoutError:
        raise InputError(
            f"The scheduler at {address} has no workers. Start one with `dask worker {address}`."
        ) from None
    ours = version("distplan")
    for worker, theirs in client.run(version, "distplan", on_error="return").items():
        if theirs != ours and not isinstance(theirs, OSError):  # One that just left is no matter.
            has = f"distplan {theirs}" if isinstance(theirs, str) else "no distplan"
            raise InputError(f"Worker {worker} has {has}. Install distplan {ours} there.")
