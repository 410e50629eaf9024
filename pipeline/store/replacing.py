"""Removing what a store holds, before new results go into it."""

from __future__ import annotations

from pipeline.base.errors import InputError, StoreError
from pipeline.store.arrays import root_file
from pipeline.store.catalogue import GROUPS
from pipeline.store.lease import Lease
from pipeline.store.manifest import ROOT, Manifest


def clear_store(lease: Lease, stored: Manifest | None) -> None:
    """Of a store that carries on, the summaries; or else everything.

    Only what we wrote is removed, and the record of finished draws goes first.
    """
    location = lease.location
    if stored:
        # Summaries of fewer draws must not pass for those of this sweep.
        lease.write(root_file(stored.restarted()))
    with location.failing_as(StoreError, "written"):
        try:
            for key in ("summary", "evppi") if stored else ("progress", ROOT, *GROUPS):
                lease.require()
                location.remove(key)
        except PermissionError:
            if not stored:
                message = "Its results cannot be deleted, so they cannot be replaced."
                remedy = "Allow deleting there (on S3, s3:DeleteObject), or give another `out=`."
                raise InputError(location.name, message, remedy) from None
