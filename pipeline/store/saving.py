"""Copying a store to another place, such as from memory to a disk."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from pipeline.base.errors import InputError, StoreError
from pipeline.store.arrays import Arrays, root_file
from pipeline.store.chunks import chunk_keys
from pipeline.store.lease import Heartbeat, Lease
from pipeline.store.location import Folder, Location, with_retries
from pipeline.store.manifest import manifest_to_resume
from pipeline.store.replacing import clear_store

_BYTES_AT_ONCE = 64 * 2**20


def save_store(source: Arrays, target: Location, overwrite: bool) -> None:
    """Without `overwrite`, another store is replaced only if this one has all of its draws."""
    if _is_same_place(source.location, target):
        return
    manifest_to_resume(target, overwrite)  # before a lease is left in a folder that is not ours
    lease = Lease.claim(target)
    with ExitStack() as stack:
        stack.callback(lease.tidy)
        stack.enter_context(Heartbeat(lease).beating())
        stored = manifest_to_resume(target, overwrite)
        if stored and not _holds_all_of(source, Arrays(target, stored)):
            remedy = "Name another store, or add `overwrite=True` to replace them."
            raise InputError(target.name, "It holds other results.", remedy)
        with_retries(clear_store, lease, None)
        with_retries(_copy, source, lease)


def _is_same_place(one: Location, other: Location) -> bool:
    if isinstance(one, Folder) and isinstance(other, Folder):
        return Path(other.address).exists() and Path(one.address).samefile(other.address)
    return one.address == other.address


def _holds_all_of(source: Arrays, other: Arrays) -> bool:
    if other.manifest.fingerprint != source.manifest.fingerprint:
        return False
    theirs = other.read(other.catalogue.checksum)
    ours = source.read(source.catalogue.checksum, slice(len(theirs)))
    return ours.shape == theirs.shape and bool(np.all((theirs == ours) | (theirs == 0)))


def _copy(source: Arrays, lease: Lease) -> None:
    """In the order of a sweep, so that a copy which is cut off is an unfinished store."""
    catalogue = source.catalogue
    lease.write(source.skeleton(), root_file(source.manifest.restarted()))
    specs = [spec for spec in catalogue.all_arrays() if spec.labels is None]
    files: dict[str, bytes] = {}
    size = 0
    for spec in sorted(specs, key=lambda spec: spec is catalogue.checksum):
        for key in chunk_keys(spec):
            with source.location.failing_as(StoreError, "read"):
                content = source.location.read(key)
            if content is not None:
                files[key], size = content, size + len(content)
            if size > _BYTES_AT_ONCE:
                lease.write(files)
                files, size = {}, 0
    lease.write(files, root_file(source.manifest))
