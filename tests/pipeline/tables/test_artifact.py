"""Vivarium artifacts: what is read, and that no file can run code or exhaust memory."""

import pickle
import sys
import zlib

import h5py
import numpy as np
import pytest

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.tables.table import read_table
from tests.pipeline.tables.artifacts import write_mortality, write_table


@pytest.fixture
def path(tmp_path):
    write_table(tmp_path / "a.hdf", "a.b", {"iso": ["NA", "ZA"]}, {"value": [1.5, 2]})
    return tmp_path / "a.hdf"


def read(path, key="a.b"):
    return read_table(path.with_name(f"{path.name}#{key}"), Notes(), "a.hdf")


def replace_table(path, **keys):
    """Gives the file, open, with another dataset in place of its table."""
    file = h5py.File(path, "a")
    kind = file["a/b/table"].dtype
    del file["a/b/table"]
    file.create_dataset("a/b/table", **{"dtype": kind, **keys})
    return file


def test_levels_and_values_are_columns_and_text_is_text(path):
    table = read(path)
    assert table.headers == ["iso", "value"]
    assert table.text("iso").tolist() == ["NA", "ZA"]
    assert table.numbers("value").tolist() == [1.5, 2]


def test_a_lone_number_is_a_table_of_one_cell(path):
    with h5py.File(path, "a") as file:
        file["a/weight"] = np.frombuffer(b"0.25", np.uint8)
        file["a/kind"] = np.frombuffer(b'"dichotomous"', np.uint8)
    assert read(path, "a.weight").numbers("value").tolist() == [0.25]
    with pytest.raises(InputError, match=r"no table and no number.*dichotomous"):
        read(path, "a.kind")


def test_a_key_must_be_named(path):
    write_mortality(path)
    with pytest.raises(InputError, match=r"as in 'a\.hdf#cause\.all_causes\.cause_specific"):
        read_table(path, Notes(), "a.hdf")
    with pytest.raises(InputError, match=r"Did you mean 'population\.structure'"):
        read(path, "population.struture")


class _Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


@pytest.mark.parametrize("in_list", [False, True])
def test_a_pickle_is_never_run(path, in_list):
    touch = _Touch(marker := path.with_name("ran"))
    pickled = np.bytes_(pickle.dumps([touch] if in_list else touch, protocol=0))
    with h5py.File(path, "a") as file:
        for key in ("info", "levels", "metadata", "non_index_axes"):
            file["a/b"].attrs[key] = pickled
    assert len(read(path)) == 2
    with h5py.File(path, "a") as file:
        file["a/b/table"].attrs["values_block_0_kind"] = pickled
    with pytest.raises(InputError, match="not a plain list of texts"):
        read(path)
    assert not marker.exists()


def test_no_other_file_is_read(path):
    write_table(other := path.with_name("other.hdf"), "a.b", {"iso": ["X"]}, {"value": [9]})
    with h5py.File(path, "a") as file:
        file["a/linked"] = h5py.ExternalLink(str(other), "a/b")
        file["a/soft"] = h5py.SoftLink("/a/linked")
        file.create_group("a/inner").attrs["pandas_type"] = np.bytes_(b"frame_table")
        file["a/inner/table"] = h5py.ExternalLink(str(other), "a/b/table")
    for key, words in (("a.linked", "no key"), ("a.soft", "no key"), ("a.inner", "format")):
        with pytest.raises(InputError, match=words):
            read(path, key)
    replace_table(path, shape=(1,), external=[(str(other), 0, 100)]).close()
    with pytest.raises(InputError, match="in other files"):
        read(path)


def test_a_filter_that_needs_a_plugin_is_refused(path):
    replace_table(path, shape=(2,), compression=32001, allow_unknown_filter=True).close()
    with pytest.raises(InputError, match="plugin"):
        read(path)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"shape": (10**11,), "chunks": (100,)}, "limit for a table is 10,000,000"),
        ({"shape": (10**6,), "dtype": [("a", "S9000")], "chunks": (1,)}, "is 500,000,000"),
        ({"shape": (1,), "maxshape": (None,), "chunks": (10**8,)}, "is 500,000,000"),
    ],
)
def test_a_declared_size_past_the_limit_is_refused_unread(path, keys, words):
    replace_table(path, **keys).close()
    assert path.stat().st_size < 50_000
    with pytest.raises(InputError, match=words):
        read(path)


def test_a_chunk_is_not_inflated_past_its_size(path):
    with replace_table(path, shape=(2,), chunks=(2,), compression="gzip") as file:
        file["a/b/table"].id.write_direct_chunk((0,), zlib.compress(bytes(10**7)))
    with pytest.raises(InputError, match="damaged"):
        read(path)


def test_groups_that_hold_each_other_are_refused(path, monkeypatch):
    from pipeline.tables import artifact

    monkeypatch.setattr(artifact, "ARTIFACT_NODES", artifact.ARTIFACT_NODES._replace(most=50))
    with h5py.File(path, "a") as file:
        file["a/again"] = file["a"]
    with pytest.raises(InputError, match="limit for an artifact is 50"):
        read(path)


def test_a_file_cut_short_and_a_missing_library_are_named(path, monkeypatch):
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cut short"):
        read(path)
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(InputError, match="pip install h5py"):
        read(path)
