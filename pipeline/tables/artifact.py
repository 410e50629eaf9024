"""Reading the tables of a Vivarium artifact: HDF5 as pandas and PyTables write it.

A data file must not run code. So nothing is unpickled, no link is followed, no data is taken from
another file, and no filter is used that HDF5 would load as a plugin.
"""

from __future__ import annotations

import json
import pickletools
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline.base.errors import InputError, listed, suggest
from pipeline.base.limits import ARTIFACT_BYTES, ARTIFACT_NODES, TABLE_BYTES
from pipeline.tables.grid import Grid, check_size, typed_grid

_DEFLATE, _SHUFFLE, _CHECKSUM = 1, 2, 3
_MOST_CHUNKS = 200_000
_LONGEST_ATTRIBUTE = 2_000_000
_TEXTS = {"UNICODE", "BINUNICODE", "SHORT_BINUNICODE", "STRING", "BINSTRING", "SHORT_BINSTRING"}
_OF_A_LIST = {"PROTO", "FRAME", "MARK", "LIST", "EMPTY_LIST", "APPEND", "APPENDS", "STOP"}
_WRITE_AGAIN = "Write it again with Vivarium, or with pandas' `to_hdf(format='table')`."


def artifact_keys(path: Path, name: str) -> list[str]:
    with _opened(path, name) as file:
        return list(_nodes(file, name))


def read_artifact(path: Path, name: str, key: str | None) -> Grid:
    """The table at a key such as `cause.measles.incidence_rate`."""
    with _opened(path, name) as file:
        nodes = _nodes(file, name)
        wanted = (key or "").strip("/").replace("/", ".")
        if key is None and len(nodes) != 1:
            message = f"The artifact holds {len(nodes):,} keys: {listed(nodes) or 'none'}."
            example = next((key for key in nodes if key.endswith("rate")), next(iter(nodes), "key"))
            raise InputError(name, message, f"Name one, as in '{name}#{example}'.")
        if key is not None and wanted not in nodes:
            raise InputError(name, f"There is no key '{key}'.", suggest(wanted, nodes))
        node = nodes[wanted or next(iter(nodes))]
        columns = _single_number(node, name) if hasattr(node, "dtype") else _columns(node, name)
        table = pa.Table.from_arrays([cells for _, cells in columns], [key for key, _ in columns])
        return typed_grid(table, np.arange(len(table)) + 1)


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Any]:
    try:
        import h5py
    except ImportError:
        remedy = "Install it with `pip install h5py`, or with the extra `healthsweep[vivarium]`."
        raise InputError(name, "It is an HDF5 file, which needs h5py to be read.", remedy) from None
    ARTIFACT_BYTES.check(path.stat().st_size, name)
    try:
        with h5py.File(path, "r", locking=False) as file:
            yield file
    except (OSError, RuntimeError, ValueError, KeyError, TypeError, IndexError, zlib.error):
        message = "The HDF5 file is cut short or damaged, or was not written by pandas."
        raise InputError(name, message, "Download or write it again.") from None


def _child(group: Any, name: str) -> Any:
    """None if it is absent, or is a link, which may lead to another file."""
    import h5py

    return group[name] if isinstance(group.get(name, getlink=True), h5py.HardLink) else None


def _nodes(file: Any, name: str) -> dict[str, Any]:
    """By key, each group that pandas wrote, and each dataset outside those."""
    found, waiting, count = {}, [("", file)], 0
    while waiting:
        prefix, group = waiting.pop()
        # Counting also ends a walk through groups that hold each other.
        ARTIFACT_NODES.check(count := count + len(group), name, at_least=True)
        for part in group:
            node = _child(group, part)
            if hasattr(node, "keys") and "pandas_type" not in node.attrs:
                waiting.append((f"{prefix}{part}."[-500:], node))
            elif hasattr(node, "keys") or hasattr(node, "shape"):
                found[prefix + part] = node
    return dict(sorted(found.items()))


def _single_number(dataset: Any, name: str) -> list[tuple[str, pa.Array]]:
    """Vivarium keeps whatever is not a table as JSON."""
    text = _read(dataset, name).tobytes()[:100]
    if not re.fullmatch(rb"-?\d+(\.\d+)?([eE][-+]?\d+)?", text):
        message = (
            f"This key holds no table and no number, but: {text.decode(errors='replace')[:60]}"
        )
        raise InputError(name, f"{message}.", "Write what it says in the workflow itself.")
    return [("value", pa.array([float(json.loads(text))]))]


def _columns(group: Any, name: str) -> list[tuple[str, pa.Array]]:
    """The levels of the index, and then the values."""
    dataset = _child(group, "table")
    if not getattr(getattr(dataset, "dtype", None), "names", None):
        raise InputError(name, "This key is not in pandas' `table` format.", _WRITE_AGAIN)
    records = _read(dataset, name)
    levels: list[tuple[str, pa.Array]] = []
    blocks: list[tuple[str, pa.Array]] = []
    for field in records.dtype.names or ():
        cells = records[field]
        if field == "index":
            if header := _index_name(group) or ("index" if cells.dtype.kind == "S" else ""):
                levels.append((header, _typed(cells)))
            continue
        if _attribute(dataset, f"{field}_meta") == b"category":
            cells = _categories(group, field, cells, name)
        if cells.ndim == 1:
            levels.insert(0, (field, _typed(cells)))  # pandas writes them last first.
            continue
        headers = _list_of_texts(_attribute(dataset, f"{field}_kind"))
        if headers is None or cells.shape[1:] != (len(headers),):
            message = "The names of its columns are not a plain list of texts, so were not read."
            raise InputError(name, message, _WRITE_AGAIN)
        blocks += zip(headers, map(_typed, cells.T), strict=True)
    return [*levels, *blocks]


def _categories(group: Any, field: str, codes: NDArray[Any], name: str) -> NDArray[Any]:
    for part in ("meta", field, "meta", "table"):
        group = _child(group, part) if hasattr(group, "keys") else None
    if group is None:
        raise KeyError(field)
    labels = _read(group, name)["values"]
    TABLE_BYTES.check(codes.size * labels.itemsize, f"{name}, unpacked")
    return np.where(codes < 0, b"" if labels.dtype.kind == "S" else np.nan, labels[codes])


def _typed(cells: NDArray[Any]) -> pa.Array:
    if cells.dtype.kind == "S":
        texts = np.char.decode(cells, "utf-8", "replace")
        return pa.array(np.where(texts == "nan", "", texts).tolist(), pa.string())
    native = np.ascontiguousarray(cells, cells.dtype.newbyteorder("="))
    return pa.array(native, from_pandas=True)


def _read(dataset: Any, name: str) -> NDArray[Any]:
    """All of a dataset, once its size and its storage are known to be safe."""
    storage, kind = dataset.id.get_create_plist(), dataset.dtype
    if dataset.is_virtual or storage.get_external_count():
        raise InputError(name, "This key keeps its data in other files.", _WRITE_AGAIN)
    filters = [storage.get_filter(place)[0] for place in range(storage.get_nfilters())]
    if filters != [known for known in (_SHUFFLE, _DEFLATE, _CHECKSUM) if known in filters]:
        message = "This key is compressed in a way that would need a plugin to be loaded."
        raise InputError(name, message, "Write it again with zlib, as Vivarium does.")
    fields = [kind[field] for field in kind.names] if kind.names else [kind]
    if dataset.ndim != 1 or any(field.base.kind not in "biufS" for field in fields):
        raise InputError(name, "This key holds other things than numbers and texts.", _WRITE_AGAIN)
    rows, chunk_rows = dataset.shape[0], (dataset.chunks or (0,))[0]
    check_size(rows, sum(int(np.prod(field.shape)) for field in fields), name)
    TABLE_BYTES.check(max(rows, chunk_rows) * kind.itemsize, f"{name}, unpacked")
    if chunk_rows and rows > chunk_rows * _MOST_CHUNKS:
        raise ValueError("far too many chunks")
    for start in range(0, rows, chunk_rows) if _DEFLATE in filters else ():
        _check_chunk(dataset, start, chunk_rows * kind.itemsize, filters.index(_DEFLATE))
    return np.asarray(dataset[()])


def _check_chunk(dataset: Any, start: int, size: int, place: int) -> None:
    """HDF5 would inflate a chunk to its end, however far that is past its declared size."""
    skipped, packed = dataset.id.read_direct_chunk((start,))
    if not skipped >> place & 1 and len(zlib.decompressobj().decompress(packed, size + 1)) != size:
        raise ValueError("a chunk is not of its declared size")


def _attribute(node: Any, key: str) -> bytes:
    if key not in node.attrs:
        return b""
    stored = node.attrs.get_id(key)
    is_text = stored.shape == () and stored.dtype.kind == "S"
    return bytes(node.attrs[key]) if is_text and stored.dtype.itemsize < _LONGEST_ATTRIBUTE else b""


def _tokens(pickled: bytes) -> Iterator[tuple[str, Any]]:
    """A pickle's instructions, which are listed and never carried out."""
    try:
        for instruction, argument, _ in pickletools.genops(pickled):
            if not instruction.name.endswith(("PUT", "MEMOIZE")):
                yield instruction.name, argument
    except ValueError:
        yield "DAMAGED", None


def _list_of_texts(pickled: bytes) -> list[str] | None:
    tokens = [token for token in _tokens(pickled) if token[0] not in _OF_A_LIST]
    return [text for _, text in tokens] if all(kind in _TEXTS for kind, _ in tokens) else None


def _index_name(group: Any) -> str | None:
    """That of an index with one level."""
    for (_, before), (kind, text) in pairwise(_tokens(_attribute(group, "info"))):
        if before == "index_name" and kind in _TEXTS:
            return str(text)
    return None
