"""Arranging dose-response curves for the kernels, and declaring the parameters that sample them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from model_core.arrays import Ints
from model_core.distributions import Uniform
from model_core.dose_response import AGE_GROUPS, ALL_AGES, Curve, IerCurve, IerSampler
from model_core.dose_response.ier import IER_QUANTILES
from model_core.transport.exposures import Pathways
from model_core.transport.grid import FINE, NO_CURVE, USUAL
from model_core.transport.risks import CappedCurve, IerFamily, IerRisks, IntervalRisks
from pipeline.base.errors import listed
from pipeline.base.protocol import Parameter
from pipeline.models.transport.curves import CauseCurves
from pipeline.models.transport.parameters import central_draw
from pipeline.models.transport.schema import Settings
from pipeline.workflow.context import Context

# In ug/m3. IER curves bend sharply below 10, and finer cells let more draws use a table there.
_CLEAN_AIR = 15


@dataclass
class _Quantiles:
    """Names one pathway's quantile parameters, and declares each once."""

    pathway: str
    what: str
    sampling: bool | str
    curves: Mapping[str, object]
    declared: dict[str, Parameter] = field(default_factory=dict)

    def name(self, label: str, part: str | None = None) -> str:
        cause = None if self.sampling == "shared" else label
        name = "_".join(filter(None, (self.pathway, "quantile", part, cause)))
        effect = f"Effect of {self.what} on {cause or 'every cause'}"
        self.declared[name] = Parameter(
            name,
            Uniform() if self.sampling else 0.5,
            f"{effect} (quantile of {part})" if part else f"{effect} (quantile)",
            low=0,
            high=1,
            group="_".join(filter(None, (self.pathway, "curve", cause))) if part else None,
            quantile_of=self.curves[cause] if cause else None,
        )
        return name


def build_pathways(
    labels: list[str], curves: CauseCurves, age_groups: Ints, settings: Settings, context: Context
) -> tuple[Pathways, list[Parameter]]:
    """The curves of the causes `labels` for groups in `age_groups`, and their parameters."""
    uncapped = {label: curve for label, (curve, _) in curves.activity.items()}
    pa = _Quantiles("pa", "activity", settings.sample_pa_curves, uncapped)
    ap = _Quantiles("ap", "PM2.5", settings.sample_ap_curves, curves.pollution)
    active = [label for label in labels if label in curves.activity]
    capped = [
        CappedCurve(curves.activity[label][0], pa.name(label), curves.activity[label][1])
        for label in active
    ]
    activity_curve = np.array(
        [active.index(label) if label in active else NO_CURVE for label in labels]
    )
    used, pollution_curve = _pollution_by_group(labels, curves, age_groups, context)
    tables = [(label, curve) for label, curve in used if isinstance(curve, Curve)]
    background = central_draw(context)["pm_conc_base"][0]
    pollution: IntervalRisks | IerRisks
    if len(tables) == len(used):
        named = [CappedCurve(curve, ap.name(label)) for label, curve in tables]
        pollution = IntervalRisks.of(named, settings.rr_interval, split_at_rows=True)
    else:
        resolution = FINE if background < _CLEAN_AIR else USUAL
        pollution = _ier_risks(
            [(label, ier) for label, ier in used if isinstance(ier, IerCurve)], ap, resolution
        )
    if any(isinstance(ier, IerCurve) and background < ier.tmrel.max() + 1 for _, ier in used):
        text = (
            f"A background of {background:.3g} ug/m3 is near or below where IER curves "
            "leap from no risk, so effects of PM2.5 are erratic. Built-in curves have no such leap."
        )
        context.notes.add("warning", curves.pollution_source, text)
    if settings.sample_ap_curves and not ap.declared:
        text = "It has no effect, because no PM2.5 curve has an interval or samples."
        context.notes.add("warning", "settings.sample_ap_curves", text)
    ends = np.unique([curve.end for _, curve in tables]).astype(float)
    activity = IntervalRisks.of(capped, settings.rr_interval)
    pathways = Pathways(activity, activity_curve, pollution, pollution_curve, ends)
    return pathways, [*pa.declared.values(), *ap.declared.values()]


def _pollution_by_group(
    labels: list[str], curves: CauseCurves, age_groups: Ints, context: Context
) -> tuple[list[tuple[str, Curve | IerCurve]], Ints]:
    """The curves that somebody needs, and the position of each group's for each cause."""
    used: list[tuple[str, Curve | IerCurve]] = []
    place = np.full((len(age_groups), len(labels)), NO_CURVE)
    for column, label in enumerate(labels):
        by_age: Mapping[int, Curve | IerCurve] = curves.pollution.get(label, {})
        if not by_age:
            continue
        ages = np.full(len(age_groups), ALL_AGES) if ALL_AGES in by_age else age_groups
        needed = np.unique(ages[ages >= AGE_GROUPS[0]]).tolist()
        if lacking := [age for age in needed if age not in by_age]:
            message = f"The curve of {label} has age groups, but not those from {listed(lacking)}."
            raise context.error(("inputs", "ap_curves"), message, "Add them, or narrow age_range.")
        for age in needed:
            place[ages == age, column] = len(used)
            used.append((label, by_age[age]))
    return used, place


def _ier_risks(
    used: list[tuple[str, IerCurve]], quantiles: _Quantiles, resolution: int
) -> IerRisks:
    families: dict[str, IerFamily] = {}
    for place, (label, samples) in enumerate(used):
        if len(samples.alpha) > 1:
            names = tuple(quantiles.name(label, part) for part in IER_QUANTILES)
            family = families.setdefault(label, IerFamily(names, [], []))
            family.curves.append(place)
            family.samplers.append(IerSampler.fit(samples))
    first_rows = np.array([[values[0] for values in samples] for _, samples in used])
    return IerRisks(first_rows.T, tuple(families.values()), resolution)
