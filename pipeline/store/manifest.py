"""The attributes at a store's root: all that is needed to read it, with no model."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from model_core.protocol import SAMPLE, DrawDesign
from pipeline.base.errors import DamagedStore, InputError
from pipeline.base.layout import Layout
from pipeline.base.notes import Note
from pipeline.store.location import Folder, Location

if TYPE_CHECKING:
    from pydantic import TypeAdapter

FORMAT_VERSION = 2
ROOT = "zarr.json"
RUNS = "_healthsweep"
"""The folder of leases. It is made first, so it also marks a store whose creation was cut off."""
Status = Literal["running", "complete", "failed", "cancelled"]
_SOFTWARE = "healthsweep"
_CLUTTER = {".DS_Store", "Thumbs.db", "desktop.ini"}


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Manifest:
    """What a store holds and where it came from."""

    name: str
    workflow: dict[str, Any]
    """Resolved: with options applied and defaults filled in."""
    input_checksums: dict[str, str]
    versions: dict[str, str]
    fingerprint: str
    """Identifies the workflow and the inputs, whatever the number of draws."""
    draws: int
    central: bool
    """As the format has it. Code asks `design`."""
    block_size: int
    """Draws per chunk of the outcomes."""
    parameter_block_size: int
    layout: Layout
    cells_per_chunk: dict[str, int] = field(default_factory=dict)
    """For the variables whose blocks are cut into several chunks. Format 1 has none."""
    notes: tuple[Note, ...] = ()
    """From reading the inputs."""
    run_notes: tuple[Note, ...] = ()
    """From the draws and the reducers."""
    status: Status = "running"
    reason: str = ""
    """Why it failed."""
    created: str = field(default_factory=now)
    updated: str = field(default_factory=now)

    @property
    def design(self) -> DrawDesign:
        seed = self.workflow.get("seed", SAMPLE.seed)
        sampler = self.workflow.get("sampler", SAMPLE.sampler)
        return DrawDesign("base case" if self.central else "sample", self.draws, seed, sampler)

    @property
    def blocks(self) -> int:
        return -(-self.draws // self.block_size)

    def block(self, number: int) -> slice:
        """The draws of one block."""
        return slice(number * self.block_size, min((number + 1) * self.block_size, self.draws))

    def restarted(self) -> Manifest:
        return replace(self, status="running", reason="", run_notes=(), updated=now())

    def attributes(self) -> dict[str, Any]:
        """As plain JSON values."""
        fields = json.loads(json.dumps(asdict(self), default=_plain))
        # The earliest format that describes it, so that as many releases as possible can read it.
        version = FORMAT_VERSION if self.cells_per_chunk else 1
        return {"software": _SOFTWARE, "format_version": version, **fields}


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays, which models may leave among their labels."""
    return value.tolist()


def find_manifest(location: Location) -> Manifest | None:
    """The manifest, or None where there is no store yet. Anything not ours is an error."""
    if isinstance(location, Folder) and Path(location.address).is_file():
        raise _not_ours(location, "This is a file")
    with location.failing_as(InputError, "read"):
        content = location.read(ROOT)
        if content is None:
            if RUNS not in (names := set(location.children()) - _CLUTTER) and names:
                raise _not_ours(location, "This folder holds other files")
            if location.children("progress/checksum/c"):
                raise DamagedStore(location.name, f"Its {ROOT} is missing.", _START_AGAIN)
            return None
    try:
        attributes = json.loads(content).get("attributes", {})
        if attributes.get("software") != _SOFTWARE:
            raise _not_ours(location, "This Zarr store was written by another program")
        if (version := attributes["format_version"]) > FORMAT_VERSION:
            message = f"Its format is version {version}, and this release reads {FORMAT_VERSION}."
            raise InputError(location.name, message, "Upgrade healthsweep.")
        return _manifest(attributes)
    except (ValueError, KeyError, TypeError, AttributeError):
        with location.failing_as(InputError, "read"):
            marked = bool(location.children(RUNS))
        if not marked and _SOFTWARE.encode() not in content:
            raise _not_ours(location, f"Its {ROOT} cannot be read") from None
        raise DamagedStore(location.name, f"Its {ROOT} is damaged.", _START_AGAIN) from None


def manifest_to_resume(location: Location, overwrite: bool) -> Manifest | None:
    """None where a run starts afresh. What is not a store of ours is refused, even to overwrite."""
    try:
        stored = find_manifest(location)
    except DamagedStore:
        if not overwrite:
            raise
        return None
    return None if overwrite else stored


def read_manifest(location: Location) -> Manifest:
    """The manifest of a store that must exist."""
    if (manifest := find_manifest(location)) is None:
        remedy = "Check the path, or run a workflow with this as `out=`."
        raise InputError(location.name, "There is no store here.", remedy)
    return manifest


_START_AGAIN = "Restore it from a copy, or run the workflow again with `overwrite=True`."


def _not_ours(location: Location, what: str) -> InputError:
    message = f"{what}: it is not a healthsweep store, and was left as it is."
    return InputError(location.name, message, "Name a store, or for a run a new or empty folder.")


def _manifest(attributes: dict[str, Any]) -> Manifest:
    """Keys that a later release may add are ignored."""
    manifest = _adapter().validate_python(attributes)
    sizes = (manifest.draws, manifest.block_size, manifest.parameter_block_size)
    if min(*sizes, *manifest.cells_per_chunk.values()) < 1:
        raise ValueError("not a size")
    return manifest


@cache
def _adapter() -> TypeAdapter[Manifest]:
    from pydantic import TypeAdapter  # slow to import, and workers never need it

    return TypeAdapter(Manifest)
