"""Writing HDF5 files in the layout that pandas and PyTables give a Vivarium artifact."""

import pickle

import h5py
import numpy as np

STORAGE = {"compression": "gzip", "shuffle": True}


def write_table(path, key, levels, values, **storage):
    """`levels` and `values` map each column's name to its cells."""
    levels = {name: np.array(cells) for name, cells in reversed(levels.items())}
    levels = {
        name: one.astype("S") if one.dtype.kind == "U" else one for name, one in levels.items()
    }
    block = np.column_stack(list(values.values())).astype(float)
    fields = [("index", "<i8"), ("values_block_0", "<f8", block.shape[1:])]
    records = np.zeros(len(block), fields + [(name, cells.dtype) for name, cells in levels.items()])
    for name, cells in {"index": range(len(block)), "values_block_0": block, **levels}.items():
        records[name] = cells
    with h5py.File(path, "a") as file:
        group = file.create_group(key.replace(".", "/"))
        group.attrs["pandas_type"] = np.bytes_(b"frame_table")
        table = group.create_dataset("table", data=records, **(storage or STORAGE))
        table.attrs["values_block_0_kind"] = np.bytes_(pickle.dumps(list(values), protocol=0))


def write_mortality(path):
    """From age 50, draw 0 is 0.02 for women and 0.03 for men. Later draws are 10% and 20% more."""
    levels = {
        "location": ["Nowhere"] * 4,
        "sex": ["Female", "Female", "Male", "Male"],
        "age_start": [0.0, 50.0] * 2,
        "age_end": [50.0, 125.0] * 2,
        "year_start": [2021] * 4,
        "year_end": [2022] * 4,
    }
    rates = np.array([0.002, 0.02, 0.003, 0.03])
    draws = {f"draw_{draw}": rates * (1 + place / 10) for place, draw in enumerate((0, 7, 12))}
    write_table(path, "cause.all_causes.cause_specific_mortality_rate", levels, draws)
    write_table(path, "population.structure", levels, {"value": [600, 400, 620, 380]})
