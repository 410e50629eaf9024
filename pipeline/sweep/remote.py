"""Connecting to a cluster that others started, and checking it before any task."""

from __future__ import annotations

import logging
import ssl
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from distributed import Client
from distributed.versions import VersionMismatchWarning

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError, StoreError, keyword, listed
from pipeline.base.source import code_version
from pipeline.store.lease import Lease
from pipeline.store.location import Folder, Location
from pipeline.store.manifest import RUNS

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 15
# Sent as text, since a worker that lacks our package could not unpickle a function of it.
_VERSION_ON_WORKER = "__import__('pipeline.base.source').base.source.code_version()"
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


def _place(client: Client) -> str:
    return f"The cluster at {_address(client)}"


def require_workers(client: Client) -> None:
    """Wait a little for a first worker."""
    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        remedy = f"Start some, as with `dask worker {_address(client)}`."
        message = f"It has had no workers for {_WORKER_SECONDS} seconds."
        raise InputError(_place(client), message, remedy) from None


def _ask_everywhere(
    client: Client, scheduler_too: bool, function: Callable[..., Any], *arguments: Any
) -> dict[str, Any]:
    """Each process's answer or exception, by its address."""
    answers: dict[str, Any] = client.run(function, *arguments, on_error="return")
    # A worker that has just died cannot answer, and will be given no task.
    answers = {
        worker: answer for worker, answer in answers.items() if not isinstance(answer, OSError)
    }
    if scheduler_too:
        try:
            answers["the scheduler"] = client.run_on_scheduler(function, *arguments)
        except Exception as error:
            answers["the scheduler"] = error
    return answers


def require_same_version(client: Client, detached: bool = False) -> None:
    found = _ask_everywhere(client, detached, eval, _VERSION_ON_WORKER)
    if others := {place: version for place, version in found.items() if version != code_version()}:
        theirs = {
            version if isinstance(version, str) else "no healthsweep" for version in others.values()
        }
        message = (
            f"The version differs: this is healthsweep {code_version()}, but {len(others)} of its "
            f"{len(found)} processes have {listed(sorted(theirs))} ({listed(others, most=3)})."
        )
        raise InputError(_place(client), message, "Install the same one there, and restart them.")


def _try_store(lease: Lease) -> str:
    """Why this process cannot write to the store, or nothing."""
    location, key = lease.location, f"{RUNS}/probe-{uuid.uuid4().hex}"
    try:
        with location.failing_as(StoreError, "written"):
            if not lease.is_held():
                return "It is not visible there."
            location.write(key, b"")
            with suppress(PermissionError):
                location.remove(key)
    except StoreError as error:
        return str(error).removeprefix(f"{location.name}: ")
    return ""


def workers_can_write(client: Client, lease: Lease, detached: bool) -> bool:
    """Whether every worker can write to the store. They must, unless a client has it locally."""
    found = _ask_everywhere(client, detached, _try_store, lease)
    if not (unable := {place: str(reason) for place, reason in found.items() if reason}):
        return True
    if _is_local(lease.location) and not detached:
        return False
    message = (
        f"The cluster cannot write to this store from {listed(unable, most=3)}. "
        f"{redact(next(iter(unable.values())))}"
    )
    remedy = "Use a shared disk or a bucket, with its credentials in the cluster's environment."
    raise InputError(lease.location.name, message, remedy)


def _is_local(location: Location) -> bool:
    return isinstance(location, Folder) or location.address.startswith("memory://")
