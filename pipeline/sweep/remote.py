"""Connecting to a cluster that others started."""

from __future__ import annotations

import logging
import ssl
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client
from distributed.versions import VersionMismatchWarning

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError, keyword

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 15
_TLS = "For tls://, set distributed.comm.tls in Dask's configuration: see the manual on clusters."


@contextmanager
def quiet_dask() -> Iterator[None]:
    """Dask logs tracebacks for what we report in a sentence."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    loggers.append(logging.getLogger("distributed.client"))
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def connect(address: str) -> Iterator[Client]:
    """A client of the scheduler at an address."""
    place = keyword("scheduler", redact(address))
    with quiet_dask():
        client = Client.__new__(Client)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", VersionMismatchWarning)
                Client.__init__(client, address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
            client.status = "closed"  # or its finaliser waits, and prints a traceback
            cause = error.__cause__ or error
            secure = "tls" in f"{address} {cause}".lower() or isinstance(cause, ssl.SSLError)
            reason = redact(str(cause) or type(cause).__name__).splitlines()[0].rstrip(".")
            reason = "the connection was refused" if "ConnectionRefused" in reason else reason
            remedy = "Check the address (tcp://host:port) and that the scheduler is running."
            message = f"The scheduler cannot be reached ({reason})."
            raise InputError(place, message, f"{remedy} {_TLS}" if secure else remedy) from None
        try:
            yield client
        finally:
            client.close(timeout=_CONNECT_SECONDS)


def _address(client: Client) -> str:
    return str(client.scheduler and client.scheduler.address)


def cluster_place(client: Client) -> str:
    return f"The cluster at {_address(client)}"


def require_workers(client: Client) -> None:
    """Wait a little for a first worker."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        remedy = f"Start some, as with `dask worker {_address(client)}`."
        message = f"It has had no workers for {_WORKER_SECONDS} seconds."
        raise InputError(cluster_place(client), message, remedy) from None
