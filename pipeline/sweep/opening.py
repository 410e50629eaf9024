"""Making a store ready for a sweep. Cut off at any point, it can be done again."""

from __future__ import annotations

import math
from contextlib import suppress

from pipeline.base.errors import StoreError
from pipeline.store.arrays import Arrays, root_file
from pipeline.store.blocks import Blocks
from pipeline.store.lease import Lease, live_run
from pipeline.store.location import Location, with_retries
from pipeline.store.manifest import find_manifest, manifest_to_resume
from pipeline.store.replacing import clear_store
from pipeline.study.loading import Study
from pipeline.sweep.resume import new_manifest, resumed_manifest

_SAME_RUN = ("fingerprint", "draws", "versions")
_MOST_VALUES_CHECKED_HERE = 250_000_000
"""A larger store is left for the workers to read."""


def lacks_nothing(study: Study, location: Location) -> bool:
    """Whether this software has finished the study in the store, and none of it is damaged."""
    stored, wanted = find_manifest(location), new_manifest(study)
    if not stored or stored.status != "complete":
        return False
    if any(getattr(stored, key) != getattr(wanted, key) for key in _SAME_RUN):
        return False
    blocks = Blocks(Arrays(location, stored))
    by_block = [*blocks.catalogue.outcomes.values(), blocks.catalogue.checksum]
    if sum(math.prod(spec.shape) for spec in by_block) > _MOST_VALUES_CHECKED_HERE:
        return False
    paths = {spec.path for spec in (*by_block, blocks.catalogue.error)}
    others = [spec for spec in blocks.catalogue.all_arrays() if spec.path not in paths]
    with suppress(StoreError), location.failing_as(StoreError, "read"):
        return (
            not live_run(location)
            and blocks.arrays.are_intact(others)
            and bool(blocks.verify(range(stored.blocks)).all())
        )
    return False


def open_for_sweep(
    study: Study, lease: Lease, overwrite: bool, threads: int
) -> tuple[Blocks, bool]:
    """The store, with its metadata in place, and whether it may hold draws already."""
    location = lease.location
    stored = manifest_to_resume(location, overwrite)
    manifest = resumed_manifest(stored, study, location) if stored else new_manifest(study, threads)
    arrays = Arrays(location, manifest)
    with_retries(clear_store, lease, stored)
    with_retries(_lay_out, arrays, lease)
    return Blocks(arrays), stored is not None


def _lay_out(arrays: Arrays, lease: Lease) -> None:
    lease.write(arrays.skeleton())
    lease.write(root_file(arrays.manifest))
