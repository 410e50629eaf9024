"""A study with a closed form, for tests of everything but the models."""

import numpy as np
import xarray as xr

from tests.support import write_workflow

PLAIN = """
import time

def model(effect, size, coverage, pause):
    time.sleep(pause[0] * len(pause))
    return {"gain": 4.0 * effect * size * coverage, "price": size}
"""
LABELLED = """
import xarray as xr

def model(effect, size, coverage, pause):
    shares = xr.DataArray(
        [[1.0, 2.0], [3.0, 4.0]], {"sex": ["female", "male"], "level": [1, 2]}, ("sex", "level")
    )
    draws = xr.DataArray(effect * size * coverage, dims="draw")
    return {"gain": draws * shares, "price": draws * 0 + shares.isel(level=0, drop=True)}
"""


def write_toy(folder, draws=64, pause=0, labelled=False, **keys):
    """Its `gain` is a multiple of effect x size x coverage. A draw takes 2 x `pause` seconds."""
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(LABELLED if labelled else PLAIN, encoding="utf-8")
    workflow = {
        "name": "toy",
        "model": "model.py:model",
        "draws": draws,
        "sampler": "random",
        "settings": {
            "vectorized": True,
            "outcomes": {"gain": {"units": "years"}, "price": {"units": "GBP", "adds": False}},
            "dimensions": {"sex": {"adds": True}, "level": {"adds": False}} if labelled else {},
        },
        "parameters": {
            "effect": {"normal": {"mean": 2, "sd": 0.5}},
            "size": {"uniform": {"low": 9, "high": 11}},
            "coverage": 0,
            "pause": pause,
        },
        "scenarios": {"treat": {"coverage": 0.5}},
    }
    return write_workflow(folder, **workflow | keys)


def group(store, name, **options):
    return xr.open_zarr(store, group=name, **options).load()


def assert_whole(store, draws, **options):
    """The store is what an undisturbed run makes: every draw right, and every reducer done."""
    root = xr.open_zarr(store, **options)
    assert root.attrs["status"] == "complete"
    parameters, outcomes = (group(store, name, **options) for name in ("parameters", "outcomes"))
    treated = (parameters["effect"] * parameters["size"]).to_numpy() * 0.5 * 4
    assert len(treated) == draws == len(np.unique(parameters["effect"]))
    np.testing.assert_allclose(outcomes["gain"].sel(scenario="treat"), treated, equal_nan=False)
    assert (outcomes["gain"].sel(scenario="baseline") == 0).all()
    summary = group(store, "summary", **options)["gain"].sel(scenario="treat")
    np.testing.assert_allclose(summary.sel(statistic="median"), np.median(treated))
    assert (summary.sel(statistic="draws") == draws).all()
    percent = group(store, "evppi", **options)["gain_percent"].sel(scenario="treat")
    assert (percent.sel(parameter="effect") > 80).all()


def chunks(store, variable="gain"):
    """A variable's chunk files, in the order of the draws."""
    root = store / "outcomes" / variable / "c"
    files = [path for path in root.rglob("0") if path.is_file()]
    return sorted(files, key=lambda path: int(path.relative_to(root).parts[0]))


def snapshot(folder):
    """Every file's content, apart from the lease."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path: path.read_bytes() for path in files if "_healthsweep" not in path.parts}
