"""The causes that the model knows, and their names in the Global Burden of Disease (GBD)."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

ALL_CAUSES = "all_cause"
ROAD_INJURIES = "road_injuries"


@dataclass(frozen=True)
class Cause:
    """A cause of death, and the curves that act on it."""

    label: str
    gbd_name: str
    parent: str | None = ALL_CAUSES
    """The cause whose burden contains this one's."""
    pa_curve: str | None = None
    ap_curve: str | None = None
    fatal: bool = False
    """Whether its activity curve is that of deaths, rather than of all cases."""


_CANCER, _LUNGS = "total_cancer", "respiratory"
DEFAULT_CAUSES = (
    Cause(ALL_CAUSES, "All causes", None, "all-cause-mortality", "all_cause_ap", fatal=True),
    Cause("CVD", "Cardiovascular diseases", ALL_CAUSES, "all-cause-cvd", "cvd", fatal=True),
    Cause("IHD", "Ischemic heart disease", "CVD", "coronary-heart-disease", "cvd_ihd", fatal=True),
    Cause("stroke", "Stroke", "CVD", "stroke", "cvd_stroke", fatal=True),
    Cause(_CANCER, "Neoplasms", ALL_CAUSES, "all-cause-cancer", fatal=True),
    Cause(
        "lung_cancer",
        "Tracheal, bronchus, and lung cancer",
        _CANCER,
        "lung-cancer",
        "neo_lung",
        fatal=True,
    ),
    Cause("breast_cancer", "Breast cancer", _CANCER, "breast-cancer", fatal=True),
    Cause("colon_cancer", "Colon cancer", _CANCER, "colon-cancer"),
    Cause("endo_cancer", "Uterine cancer", _CANCER, "endometrial-cancer"),
    Cause("liver_cancer", "Liver cancer", _CANCER, "liver-cancer"),
    Cause("stomach_cancer", "Stomach cancer", _CANCER, "gastric-cardia-cancer"),
    Cause("head_neck_cancer", "Head and neck cancer", _CANCER, "head-and-neck-cancer"),
    Cause("myeloma", "Multiple myeloma", _CANCER, "myeloma"),
    Cause("myeloid_leukemia", "Myeloid leukemia", _CANCER, "myeloid-leukemia"),
    Cause(_LUNGS, "Respiratory", ALL_CAUSES, ap_curve="respiratory"),
    Cause("COPD", "Chronic obstructive pulmonary disease", _LUNGS, ap_curve="resp_copd"),
    Cause("LRI", "Lower respiratory infections", _LUNGS, ap_curve="lri"),
    Cause("T2D", "Diabetes mellitus type 2", ALL_CAUSES, "diabetes", "t2_dm"),
    Cause(
        "total_dementia",
        "Alzheimer's disease and other dementias",
        ALL_CAUSES,
        "all-cause-dementia",
    ),
    Cause("Parkinson", "Parkinson's disease", ALL_CAUSES, "parkinson's-disease"),
)

_COMPOSITES = {
    "Head and neck cancer": dict.fromkeys(
        (
            "Lip and oral cavity cancer",
            "Nasopharynx cancer",
            "Other pharynx cancer",
            "Larynx cancer",
            "Esophageal cancer",
        ),
        1.0,
    ),
    "Colon cancer": {"Colon and rectum cancer": 2 / 3},
    "Myeloid leukemia": {"Acute myeloid leukemia": 1.0, "Chronic myeloid leukemia": 1.0},
    "Respiratory": dict.fromkeys(
        (
            "Lower respiratory infections",
            "Chronic obstructive pulmonary disease",
            "Upper respiratory infections",
            "Asthma",
            "Pneumoconiosis",
            "Interstitial lung disease and pulmonary sarcoidosis",
            "Other chronic respiratory diseases",
        ),
        1.0,
    ),
}
_GBD_IDS = {
    294: "All causes",
    322: "Lower respiratory infections",
    328: "Upper respiratory infections",
    410: "Neoplasms",
    411: "Esophageal cancer",
    414: "Stomach cancer",
    417: "Liver cancer",
    423: "Larynx cancer",
    426: "Tracheal, bronchus, and lung cancer",
    429: "Breast cancer",
    435: "Uterine cancer",
    441: "Colon and rectum cancer",
    444: "Lip and oral cavity cancer",
    447: "Nasopharynx cancer",
    450: "Other pharynx cancer",
    486: "Multiple myeloma",
    491: "Cardiovascular diseases",
    493: "Ischemic heart disease",
    494: "Stroke",
    509: "Chronic obstructive pulmonary disease",
    510: "Pneumoconiosis",
    515: "Asthma",
    516: "Interstitial lung disease and pulmonary sarcoidosis",
    520: "Other chronic respiratory diseases",
    543: "Alzheimer's disease and other dementias",
    544: "Parkinson's disease",
    689: "Road injuries",
    847: "Acute myeloid leukemia",
    848: "Chronic myeloid leukemia",
    976: "Diabetes mellitus type 2",
}
_AMERICAN = {"ischaemic": "ischemic", "leukaemia": "leukemia", "oesophageal": "esophageal"}
_ALIASES = {
    "myeloma": "multiple myeloma",
    "gastric cardia cancer": "stomach cancer",
    "cerebrovascular disease": "stroke",
    "endometrial cancer": "uterine cancer",
    "lower respiratory infection": "lower respiratory infections",
    "type 2 diabetes": "diabetes mellitus type 2",
    "type 2 diabetes mellitus": "diabetes mellitus type 2",
}


def english_name(name: str, gbd_id: int | None) -> str:
    """A cause's name in a download. A known id outranks it."""
    return _GBD_IDS.get(gbd_id or 0, name)


@lru_cache(4096)
def plain_name(name: str) -> str:
    """The form in which two names of one cause are equal."""
    words = re.findall(r"[^\W_]+", re.sub("['\u2019]s\\b", "", name.casefold()))
    plain = " ".join(_AMERICAN.get(word, word) for word in words)
    return _ALIASES.get(plain, plain)


def parts_of(name: str) -> dict[str, float]:
    """The GBD causes that a composite cause sums, with their weights. Others have none."""
    return next(
        (
            parts
            for composite, parts in _COMPOSITES.items()
            if plain_name(composite) == plain_name(name)
        ),
        {},
    )


def known_cause(name: str, label: str, names: Iterable[str] = ()) -> Cause | None:
    """The default cause that has this GBD name or, failing that, this label.

    A label cannot claim a default cause whose GBD name is among the list's `names`.
    """
    taken = set(map(plain_name, names))
    by_name = [cause for cause in DEFAULT_CAUSES if plain_name(cause.gbd_name) == plain_name(name)]
    by_label = [
        cause
        for cause in DEFAULT_CAUSES
        if cause.label.casefold() == label.casefold() and plain_name(cause.gbd_name) not in taken
    ]
    return next(iter(by_name + by_label), None)


def is_share_of(name: str, whole: str) -> bool:
    """Whether a composite cause is a fraction of a GBD cause, as colon cancer is."""
    parts = parts_of(name).items()
    return any(weight < 1 and plain_name(part) == plain_name(whole) for part, weight in parts)


def containing_cause(name: str) -> str | None:
    """The label of the default cause that holds a GBD cause, if it is a part of a composite."""
    for cause in DEFAULT_CAUSES:
        for part, weight in parts_of(cause.gbd_name).items():
            if plain_name(part) == plain_name(name):
                return cause.label if weight == 1 else cause.parent
    return None
