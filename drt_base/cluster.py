"""Connecting to a Dask scheduler. Dask is optional, and is imported only for that."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from importlib.util import find_spec
from typing import TYPE_CHECKING

from drt_base.errors import InputError

if TYPE_CHECKING:
    from distributed import Client


def require_scheduler(address: str) -> None:
    """Raise an `InputError` unless Dask is installed, and a scheduler answers at an address."""
    _connect(address).close()


@contextmanager
def client_of(address: str) -> Iterator["Client"]:
    """Keep a connection to the scheduler at an address while the block runs.

    Raises:
        InputError: If Dask is not installed, or no scheduler answers.
    """
    client = _connect(address)
    import dask

    # Scattered data would be lost with its worker. As part of a task, the scheduler keeps it.
    with client, dask.config.set({"distributed.admin.large-graph-warning-threshold": "1 TB"}):
        if not client.nthreads():
            logging.getLogger("drt").warning("The scheduler has no workers yet. Waiting for some.")
        yield client


def installed_release() -> str:
    """The version of drt-planner on this machine."""
    return version("drt-planner")


def require_release(wanted: str) -> None:
    """On a worker, raise an `InputError` unless it has the same release as the client."""
    if installed_release() != wanted:
        raise InputError(
            f"A worker has drt-planner {installed_release()}. Install {wanted} on every machine."
        )


def _connect(address: str) -> "Client":
    if not find_spec("distributed"):
        raise InputError(
            'A scheduler needs the extra cluster: pip install ".[cluster]" in a clone.'
        )
    from distributed import Client

    try:
        return Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there ({error}). Give an address such as "
            "tcp://host:8786, or leave it out to run on this machine."
        ) from error
