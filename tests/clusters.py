"""A real Dask cluster of worker processes, which listens on loopback alone."""

import logging
from contextlib import contextmanager

import dask
from distributed import Client, LocalCluster

# Dask's profiler and its polling use CPU time that short tests would rather have.
_QUIET = {"distributed.worker.profile.enabled": False, "distributed.admin.tick.interval": "500ms"}


@contextmanager
def local_cluster(workers):
    """A client of so many one-thread workers."""
    with (
        dask.config.set(_QUIET),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",  # The port for health checks, which is always open.
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
