"""Deciding whether a study may carry on in a store that exists."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pipeline.base.credentials import without_credentials
from pipeline.base.errors import InputError, listed
from pipeline.base.source import code_version, versions
from pipeline.store.arrays import Arrays
from pipeline.store.blocks import Blocks
from pipeline.store.location import Location
from pipeline.store.manifest import Manifest, now
from pipeline.study.loading import Study
from pipeline.sweep.evaluation import in_batches
from pipeline.sweep.fingerprint import differences, fingerprint
from pipeline.sweep.plan import block_size, cells_per_chunk

_AFRESH = "Give another `out=`, or add `overwrite=True` to replace its results."
_TOLERANCE = 1e-9
_MOST_PARAMETER_ROWS = 16_384
_CHANGES_SHOWN = 5


def new_manifest(study: Study, threads: int = 1) -> Manifest:
    workflow = without_credentials(study.workflow.model_dump(mode="json", by_alias=True))
    checksums = without_credentials(study.context.checksums)
    central = not study.context.design.is_sample
    block = block_size(study.layout, study.prepared.cost, study.count, threads)
    return Manifest(
        name=study.name,
        workflow=workflow | {"draws": None if central else study.count},
        input_checksums=checksums,
        versions=versions(),
        fingerprint=fingerprint(workflow, checksums, central),
        draws=study.count,
        central=central,
        block_size=block,
        cells_per_chunk=cells_per_chunk(study.layout, study.count, block),
        parameter_block_size=min(study.space.slab, _MOST_PARAMETER_ROWS),
        layout=study.layout,
        notes=tuple(
            replace(
                note, text=without_credentials(note.text), source=without_credentials(note.source)
            )
            for note in study.notes
        ),
    )


def require_same_study(stored: Manifest, study: Study, location: Location) -> None:
    """Refuse a study whose draws would not be those of the store, naming what changed."""
    current = new_manifest(study)
    given = study.workflow.model_dump(mode="json", by_alias=True, exclude_unset=True)
    before, after = ({**manifest.workflow, "draws": None} for manifest in (stored, current))
    changes = list(differences(before, after, given))
    if stored.design.kind != current.design.kind:
        kinds = {"sample": "sampled draws", "base case": "one central draw"}
        changes.append(
            f"it has {kinds[stored.design.kind]}, and this run {kinds[current.design.kind]}"
        )
    for name in stored.input_checksums | current.input_checksums:
        old, new = stored.input_checksums.get(name), current.input_checksums.get(name)
        if old != new and ((old and new) or not changes):
            changes.append(f"the input {name} has changed")
    if not changes and _axes(stored) != _axes(current):
        changes.append("its variables, labels or parameters differ, or are in another order")
    if changes:
        shown = "; ".join(changes[:_CHANGES_SHOWN]) + "; and more" * (len(changes) > _CHANGES_SHOWN)
        raise InputError(location.name, f"This store holds another study: {shown}.", _AFRESH)
    if study.workflow.sampler == "lhs" and study.count > stored.draws:
        message = (
            f"It has {stored.draws:,} draws from `lhs`, which cannot be extended to "
            f"{study.count:,}: a Latin hypercube is made for one size."
        )
        raise InputError(location.name, message, f"{_AFRESH} `sampler: sobol` can be extended.")


def require_same_function(stored: Manifest, study: Study, location: Location) -> None:
    """No digest sees all that a live object depends on, such as a file that it opens."""
    if "object" in study.context.code_sources:
        _require_same_outcomes(Blocks(Arrays(location, stored)), study, _other_function)


def _axes(manifest: Manifest) -> object:
    outputs = manifest.layout.outputs
    dims = {name: outputs.dims(name) for name in outputs.variables}
    labels = {
        name: list(map(str, dimension.labels)) for name, dimension in outputs.dimensions.items()
    }
    drawn = [name for name, about in manifest.layout.parameters.items() if not about.derived]
    return list(dims.items()), labels, drawn


def resumed_manifest(stored: Manifest, study: Study, location: Location) -> Manifest:
    """The manifest with which the study carries on in its store."""
    require_same_study(stored, study, location)
    if study.count < stored.draws:
        raise InputError(location.name, "Another run has just extended it.", "Run this again.")
    blocks = Blocks(Arrays(location, stored))
    _require_same_parameters(blocks, study)
    if stored.versions != versions():
        _require_same_outcomes(blocks, study, _other_software)
    kept = ("fingerprint", "block_size", "cells_per_chunk", "parameter_block_size", "created")
    current = new_manifest(study)
    # A later release may count more, but the stored draws have only the tallies of theirs.
    before = stored.layout.outputs
    outputs = replace(
        current.layout.outputs, tallies=before.tallies, baseline_checks=before.baseline_checks
    )
    return replace(
        current,
        layout=replace(current.layout, outputs=outputs),
        updated=now(),
        **{key: getattr(stored, key) for key in kept},
    )


def _require_same_parameters(blocks: Blocks, study: Study) -> None:
    """A new release of a library could sample otherwise from the same seed."""
    count = min(blocks.manifest.draws, blocks.manifest.parameter_block_size)
    _, rows = next(study.space.slabs(0, count, count))
    for (name, about), fresh in zip(study.layout.parameters.items(), rows.T, strict=True):
        if about.derived:  # It is written anew, and an earlier release may not have stored it.
            continue
        stored = blocks.arrays.read(blocks.catalogue.parameters[name], slice(count))
        if not np.isnan(stored).any() and not _agree(stored, fresh):
            raise _other_software(blocks, f"samples other values of '{name}'")


def _require_same_outcomes(
    blocks: Blocks, study: Study, refusal: Callable[[Blocks, str], InputError]
) -> None:
    """A corrected model must not add its draws to those of the wrong one."""
    for block in range(blocks.manifest.blocks):
        stored, intact = blocks.read_block(block)
        if not intact.any():
            continue
        draw = blocks.manifest.block(block).start + (row := int(np.argmax(intact)))
        evaluate = partial(study.evaluate, shards=study.prepared.cost.fewest_shards)
        fresh = in_batches(evaluate, study.draws(draw, draw + 1), 1)
        if fresh.errors:
            raise refusal(blocks, f"fails on its draw {draw} ({fresh.errors[draw]})")
        names = study.layout.outputs.variables
        if changed := [
            name for name in names if not _agree(stored[name][row], fresh.values[name][0])
        ]:
            raise refusal(blocks, f"gives other values of {listed(changed)}")
        return


def _agree(stored: np.ndarray, fresh: np.ndarray) -> bool:
    largest = np.abs(stored[np.isfinite(stored)]).max(initial=0)
    return bool(np.allclose(fresh, stored, rtol=0, atol=_TOLERANCE * largest, equal_nan=True))


def _other_software(blocks: Blocks, difference: str) -> InputError:
    message = (
        f"It was written by healthsweep {blocks.manifest.versions['healthsweep']}. This "
        f"installation ({code_version()}, with its libraries) {difference}."
    )
    return InputError(blocks.arrays.location.name, message, _AFRESH)


def _other_function(blocks: Blocks, difference: str) -> InputError:
    message = (
        f"A stored draw was computed again, and the model now {difference}. Something that it uses "
        "has changed, or it takes random numbers from elsewhere than `rng`."
    )
    return InputError(blocks.arrays.location.name, message, _AFRESH)
