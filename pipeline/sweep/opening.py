"""Making a store ready for a sweep. Cut off at any point, it can be done again."""

from __future__ import annotations

import math
from contextlib import suppress

from pipeline.store.arrays import Arrays, write_manifest
from pipeline.store.blocks import Blocks
from pipeline.store.catalogue import GROUPS
from pipeline.store.lease import live_run
from pipeline.store.location import Location, StoreError, patiently
from pipeline.store.manifest import ROOT, DamagedStore, Manifest, find_manifest
from pipeline.study import Study
from pipeline.sweep.resume import new_manifest, resumed_manifest

_SAME_RUN = ("fingerprint", "draws", "versions")
_MOST_VALUES_CHECKED_HERE = 250_000_000
"""A larger store is left for the workers to read."""


def manifest_to_resume(location: Location, overwrite: bool) -> Manifest | None:
    """None where a run starts afresh. What is not a store of ours is refused, even to overwrite."""
    try:
        stored = find_manifest(location)
    except DamagedStore:
        if not overwrite:
            raise
        return None
    return None if overwrite else stored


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


def open_for_sweep(study: Study, location: Location, overwrite: bool) -> Blocks:
    """The store, with all but its outcomes in place. The caller holds its lease."""
    stored = manifest_to_resume(location, overwrite)
    manifest = resumed_manifest(stored, study, location) if stored else new_manifest(study)
    arrays = Arrays(location, manifest)
    patiently(_lay_out, study, arrays, stored)
    return Blocks(arrays)


def _lay_out(study: Study, arrays: Arrays, stored: Manifest | None) -> None:
    location = arrays.location
    with location.failing_as(StoreError, "written"):
        if stored:
            # Summaries of fewer draws must not pass for those of this sweep.
            write_manifest(location, stored.restarted())
        # Only what we wrote is removed, and the record of finished draws goes first.
        for key in ("summary", "evppi") if stored else ("progress", ROOT, *GROUPS):
            location.remove(key)
    arrays.lay_out()
    size = arrays.manifest.parameter_block_size
    for index, rows in study.space.slabs(0, study.count, size):
        for spec, column in zip(arrays.catalogue.parameters.values(), rows.T, strict=True):
            arrays.write(spec, column, int(index[0]))
    write_manifest(location, arrays.manifest)
