"""Studies for the model's tests: the example city, and a village small enough to do by hand."""

import shutil

import numpy as np
import pandas as pd
import yaml

from pipeline.study.loading import load_study
from tests.support import ROOT, write_workflow

EXAMPLE = ROOT / "workflows" / "transport"
FILES = {name: f"{name}.csv" for name in ("trips", "injuries", "gbd", "population", "pa")}
VILLAGE = {
    "trips": """participant_id,age,sex,trip_mode,trip_duration,trip_distance,work_ltpa_marg_met
1,40,female,car,30,7,2
2,60,male,bus,60,11,0
3,20,male,pedestrian,20,1,4
""",
    "population": "sex,age,population\nfemale,15-69,1000\nmale,15-69,2000\n",
    "injuries": "cas_mode,strike_mode,cas_age,cas_gender\n"
    + "pedestrian,car,30,male\n" * 2
    + "car,nov,30,female\n",
}


def example(folder, **keys):
    """A copy of the example city, whose workflow has these keys replaced."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True)
    workflow = yaml.safe_load((EXAMPLE / "workflow.yaml").read_text(encoding="utf-8"))
    for key in ("inputs", "settings", "parameters"):
        workflow[key] |= keys.pop(key, {})
    return write_workflow(folder, **workflow | {"draws": 16} | keys)


def village(folder, inputs=None, files=None, **keys):
    """The village's study. `files` gives the text of files to add or to replace."""
    for name, text in (VILLAGE | (files or {})).items():
        (folder / f"{name}.csv").parent.mkdir(exist_ok=True)
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    village_files = {name: f"{name}.csv" for name in VILLAGE} | {"gbd": str(EXAMPLE / "gbd.csv")}
    return load_study(
        write_workflow(folder, model="transport", inputs=village_files | (inputs or {}), **keys)
    )


def edit(path, change):
    change(pd.read_csv(path, dtype=str, keep_default_na=False)).to_csv(path, index=False)


def write_ier(path, names=("cvd_ihd", "neo_lung")):
    """Made-up IER samples: the first curve by age group, the second for all ages."""
    random, tables = np.random.default_rng(0), []
    for name, age in [*((names[0], age) for age in range(25, 70, 5)), (names[1], 99)]:
        alpha, beta, gamma = random.lognormal([[2], [-4.5], [-0.8]], 0.2, (3, 1000))
        columns = {"alpha": alpha, "beta": beta.round(4), "gamma": gamma}
        tmrel = random.uniform(2.4, 5.9, 1000)
        tables.append(pd.DataFrame({"cause_code": name, "age_code": age, "tmrel": tmrel} | columns))
    pd.concat(tables).to_csv(path, index=False)


def assert_same(first, second, tolerance):
    """To within a share of each variable's largest value."""
    for name in first:
        actual, expected = np.asarray(first[name]), np.asarray(second[name])
        assert np.isfinite(actual).all(), name
        np.testing.assert_allclose(actual, expected, 0, tolerance * abs(actual).max(), err_msg=name)


def said(study, words):
    """The kinds of the notes that hold these words."""
    return [note.kind for note in study.notes if words in str(note)]
