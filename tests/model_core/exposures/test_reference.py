"""Exposures against values recorded from Vivarium, or from the definitions where it is wrong."""

import csv

import numpy as np
import pytest

from model_core.correlation import Copula, both_below
from model_core.exposures import CategoricalExposure, ContinuousExposure


def rows(shared, name, count):
    with (shared / "reference" / "exposures" / f"{name}.csv").open(encoding="utf-8") as file:
        found = list(csv.DictReader(file))
    assert len(found) == count
    return [{key: number_or_text(text) for key, text in row.items()} for row in found]


def number_or_text(text):
    try:
        return float(text)
    except ValueError:
        return text


def named_numbers(text):
    return {name: float(value) for name, value in (pair.split("=") for pair in text.split(";"))}


def test_quantiles_of_each_family(shared):
    for row in rows(shared, "quantiles", 504):
        risk = ContinuousExposure.ensemble(row["mean"], row["sd"], {row["family"]: 1})
        exposure = risk.quantile(row["propensity"])
        assert exposure == pytest.approx(row["exposure"], rel=0, abs=row["atol"]), row


def test_ensembles(shared):
    for row in rows(shared, "ensemble", 72):
        risk = ContinuousExposure.ensemble(row["mean"], row["sd"], named_numbers(row["weights"]))
        exposure = risk.quantile(row["propensity"], family_propensity=row["family_propensity"])
        assert exposure == pytest.approx(row["exposure"], rel=0, abs=row["atol"]), row


def test_categories(shared):
    for row in rows(shared, "categorical", 113):
        shares = named_numbers(row["categories"])
        if row["distribution"] == "dichotomous":
            risk = CategoricalExposure.dichotomous(shares["exposed"])
        else:
            risk = CategoricalExposure.polytomous(shares)
        if row["rebinned_exposed"]:
            risk = risk.rebinned(row["rebinned_exposed"].split(";"))
        assert risk.labels[risk.category(row["propensity"])] == row["category"], row


def test_two_correlated_dichotomous_risks(shared):
    for row in rows(shared, "copula", 8):
        spearman = np.array([[1, row["spearman"]], [row["spearman"], 1]])
        correlation = Copula.from_spearman(spearman).normal_correlation[0, 1]
        both = both_below(row["exposure_1"], row["exposure_2"], correlation)
        assert correlation == pytest.approx(row["normal_correlation"], rel=0, abs=1e-9), row
        assert both == pytest.approx(row["both_exposed"], rel=1e-9), row
