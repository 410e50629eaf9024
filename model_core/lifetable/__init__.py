"""The proportional multi-state life table (Barendregt et al. 1998; Blakely et al. 2015)."""

from model_core.lifetable.cohorts import Cohorts
from model_core.lifetable.custom_risk import CustomRisk
from model_core.lifetable.diseases import AcuteDisease, ChronicDisease, Rate
from model_core.lifetable.model import LifeTable
from model_core.lifetable.risk_class import RiskClass, RiskClassError
from model_core.lifetable.risks import (
    CategoricalRisk,
    DelayedRisk,
    Effect,
    FadingEffect,
    Transition,
)
from model_core.lifetable.study import Population, Study

__all__ = [
    "AcuteDisease",
    "CategoricalRisk",
    "ChronicDisease",
    "Cohorts",
    "CustomRisk",
    "DelayedRisk",
    "Effect",
    "FadingEffect",
    "LifeTable",
    "Population",
    "Rate",
    "RiskClass",
    "RiskClassError",
    "Study",
    "Transition",
]
