"""Examining a cluster's workers, and keeping a sweep's tasks off those that cannot run them."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distributed import Client, Worker

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError, StoreError, listed
from pipeline.base.notes import CLUSTER, Note
from pipeline.base.source import versions
from pipeline.store.lease import Lease
from pipeline.store.location import Folder, Location
from pipeline.store.manifest import RUNS
from pipeline.sweep.remote import cluster_place

SCHEDULER = "the scheduler"
_ANSWER_SECONDS = 30
# Sent as text, since a worker that lacks our package could not unpickle a function of it.
_VERSIONS_THERE = "__import__('pipeline.base.source').base.source.versions()"
_INSTALL = "Install the same there, and restart it."
_SHARE_STORE = "Use a shared disk or a bucket, with its credentials in the cluster's environment."


class Marker(NamedTuple):
    """A file by which a process knows that it sees this store, and not one of the same name."""

    location: Location
    key: str
    token: str


@dataclass(frozen=True)
class Finding:
    """What one process of a cluster has, and why it is unfit, if it is."""

    versions: dict[str, str]
    software_fault: str = ""
    store_fault: str = ""

    @property
    def fault(self) -> str:
        return self.software_fault or self.store_fault

    @property
    def remedy(self) -> str:
        return _INSTALL if self.software_fault else _SHARE_STORE

    @property
    def differences(self) -> dict[str, str]:
        """Its versions that are not this process's."""
        ours = versions()
        return {
            name: version for name, version in self.versions.items() if version != ours.get(name)
        }


def examine(
    client: Client,
    same_python: bool,
    marker: Marker | Lease | None,
    workers: Collection[str] | None = None,
    scheduler_too: bool = False,
) -> dict[str, Finding]:
    """By address. With a marker, each is also made to write to its store."""
    found = _ask(client, workers, scheduler_too, eval, _VERSIONS_THERE)
    findings = {place: _judged(answer, same_python) for place, answer in found.items()}
    able = [place for place, finding in findings.items() if not finding.fault]
    if marker and able:
        asked = [place for place in able if place != SCHEDULER]
        for place, why in _ask(client, asked, SCHEDULER in able, _try_store, marker).items():
            fault = f"It cannot write to the store. {redact(str(why))}" if why else ""
            findings[place] = Finding(findings[place].versions, store_fault=fault)
    return findings


def _ask(
    client: Client, workers: Collection[str] | None, scheduler_too: bool, *call: Any
) -> dict[str, Any]:
    """Each process's answer or exception. One that is dead or busy gives none."""
    answers: dict[str, Any] = {}
    if workers is None or workers:
        addresses = None if workers is None else list(workers)
        with suppress(OSError):
            answers = client.run(
                *call, workers=addresses, on_error="return", callback_timeout=_ANSWER_SECONDS
            )
    answers = {
        place: answer for place, answer in answers.items() if not isinstance(answer, OSError)
    }
    if scheduler_too:
        try:
            answers[SCHEDULER] = client.run_on_scheduler(*call)
        except Exception as error:
            answers[SCHEDULER] = error
    return answers


def _judged(answer: Any, same_python: bool) -> Finding:
    ours, theirs = versions(), answer if isinstance(answer, dict) else {}
    if theirs.get("healthsweep") != ours["healthsweep"]:
        has = theirs.get("healthsweep", "no healthsweep, or the first release")
        return Finding(
            theirs, f"The version differs: it has {has}, and this is {ours['healthsweep']}."
        )
    if same_python and _minor(theirs["python"]) != _minor(ours["python"]):
        has = f"it has Python {theirs['python']}, and this is {ours['python']}"
        return Finding(theirs, f"The study's code cannot be sent to it: {has}.")
    return Finding(theirs)


def _minor(version: str) -> list[str]:
    return version.split(".")[:2]


def _try_store(marker: Marker | Lease) -> str:
    """Why this process cannot write to the store, or nothing."""
    location, key = marker.location, f"{RUNS}/probe-{uuid.uuid4().hex}"
    try:
        with location.failing_as(StoreError, "written"):
            if marker.token.encode() not in (location.read(marker.key) or b""):
                return "It is not visible there."
            location.write(key, b"")
            with suppress(PermissionError):
                location.remove(key)
    except StoreError as error:
        return str(error).removeprefix(f"{location.name}: ")
    return ""


def relayed(findings: dict[str, Finding], location: Location) -> dict[str, Finding]:
    """The workers that are fit after all, since a client may store their results itself."""
    if not (isinstance(location, Folder) or location.address.startswith("memory://")):
        return {}
    return {place: Finding(one.versions) for place, one in findings.items() if one.store_fault}


async def _offer_threads(resource: str, dask_worker: Worker) -> None:
    await dask_worker.set_resources(**{resource: dask_worker.state.nthreads})


async def _withdraw_threads(resource: str, dask_worker: Worker) -> None:
    await dask_worker.set_resources(**{resource: 0})


@dataclass
class Fitness:
    """Which workers a sweep may use.

    Once one is unfit, the fit ones are given a Dask resource, and every task asks for it.
    """

    client: Client
    same_python: bool
    lease: Lease | None
    """Of the store that workers must reach, if they must."""
    say: Callable[[str], None]
    findings: dict[str, Finding] = field(default_factory=dict)
    unfit: set[str] = field(default_factory=set)
    notes: dict[Note, None] = field(default_factory=dict)
    _resource: str = field(default_factory=lambda: f"healthsweep-{uuid.uuid4().hex[:8]}")
    _offering: set[str] = field(default_factory=set)

    @property
    def fit(self) -> list[str]:
        return [worker for worker in self.findings if worker not in self.unfit]

    @property
    def restriction(self) -> dict[str, Any]:
        """Options for `Client.submit`."""
        return {"resources": {self._resource: 1}} if self.unfit else {}

    def admit(self, detached: bool) -> bool:
        """Examine all before the first task. Gives whether workers write to the store."""
        findings = examine(self.client, self.same_python, self.lease, scheduler_too=detached)
        if self.lease and not detached and (excused := relayed(findings, self.lease.location)):
            self.lease, findings = None, findings | excused
        scheduler = findings.pop(SCHEDULER, Finding({}))
        if findings and all(finding.fault for finding in findings.values()):
            first = next(iter(findings.values()))
            message = (
                f"None of its workers can run this sweep ({listed(findings, 3)}). {first.fault}"
            )
            raise InputError(cluster_place(self.client), message, first.remedy)
        if scheduler.fault:
            message = f"Its scheduler cannot take this sweep on. {scheduler.fault}"
            raise InputError(cluster_place(self.client), message, scheduler.remedy)
        self._record(findings)
        return self.lease is not None

    def meet(self, present: Collection[str]) -> None:
        """Examine the workers that have joined."""
        if new := [worker for worker in present if worker not in self.findings]:
            silent = {} if self.unfit else dict.fromkeys(new, Finding({}))
            self._record(silent | examine(self.client, self.same_python, self.lease, new))

    def examine_again(self) -> None:
        """After a task has failed. If no worker is fit, the fault is not theirs."""
        findings = examine(self.client, self.same_python, self.lease)
        if not all(finding.fault for finding in findings.values()):
            self._record(findings)

    def _record(self, findings: dict[str, Finding]) -> None:
        by_fault: dict[tuple[str, str], list[str]] = {}
        for worker, finding in findings.items():
            if worker in self.unfit:
                continue
            self.findings[worker] = finding
            if finding.fault:
                self.unfit.add(worker)
                by_fault.setdefault((finding.fault, finding.remedy), []).append(worker)
            elif finding.differences:
                self.notes[differences_note(finding)] = None
        for (fault, remedy), workers in by_fault.items():
            # A worker that is restarted comes back at another address, with the same fault.
            if not any(fault in note.text for note in self.notes):
                text = f"A worker was set aside ({listed(workers, 3)}). {fault} {remedy}"
                self.notes[Note("found", CLUSTER, text)] = None
                self.say(text)
        if unfit := self.unfit:
            if lost := self._offering & unfit:
                _ask(self.client, lost, False, _withdraw_threads, self._resource)
            new = self.findings.keys() - unfit - self._offering
            _ask(self.client, new, False, _offer_threads, self._resource)
            self._offering = (self._offering | new) - unfit


def differences_note(finding: Finding) -> Note:
    """So that the store says what computed its draws."""
    ours, theirs = versions(), finding.differences
    pairs = listed(f"{name} {version} (not {ours.get(name)})" for name, version in theirs.items())
    is_other_python = _minor(theirs.get("python", ours["python"])) != _minor(ours["python"])
    text = f"Some workers have {pairs}. The store lists the versions of the process that began it."
    if is_other_python:
        return Note("warning", CLUSTER, f"{text} Dask needs one Python throughout.")
    return Note("assumed", CLUSTER, text)
