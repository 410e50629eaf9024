"""The microsimulation's case as its peers read it, in their environment."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml


class Case:
    """A workflow with its two tables."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.workflow = yaml.safe_load((folder / "workflow.yaml").read_text(encoding="utf-8"))
        self.settings = self.workflow["settings"]
        self.step_years = self.settings["step_days"] / 365.25
        self.structure, self.rates = _read(folder / "population.csv"), _read(folder / "rates.csv")

    def numbers(self, value: Any) -> Any:
        """A workflow's number or column, with one value for each row of the rates."""
        numbers = self.rates[value["column"]] if isinstance(value, dict) else value
        return np.broadcast_to(np.asarray(numbers, dtype=float), len(self.rates))


def _read(path: Path) -> pd.DataFrame:
    table = pd.read_csv(path).sort_values(["sex", "age_start"], ignore_index=True)
    return table.drop(columns="sex").astype(float).assign(sex=table["sex"].str.title())
