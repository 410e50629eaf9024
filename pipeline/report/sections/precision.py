"""The section on whether there were enough draws: Monte Carlo errors and convergence."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from model_core.summaries import summarise
from pipeline.base.errors import counted
from pipeline.base.figures import figure
from pipeline.base.layout import Label
from pipeline.report.appraisal import Appraisal
from pipeline.report.charts.canvas import Chart
from pipeline.report.charts.lines import Series, band_panels
from pipeline.report.outcome import SCENARIO, Outcome
from pipeline.report.parts import Cell, Exhibit, Number, Row, Section, Table
from pipeline.report.words import joined, quoted, sentences

_TOLERANCE = 0.05
"""The largest Monte Carlo error that counts as small, as a share of the width of the interval."""
_ERRORS = ("mean_se", "q025_se", "q975_se")
_FEWEST_DRAWS = 256
_CHECKPOINTS = 32
_SAMPLERS = {"sobol": "Sobol", "lhs": "Latin hypercube"}


def relative_error(statistics: dict[str, float]) -> float:
    """The largest error of the mean and the interval's ends, over its width. NaN if unknown."""
    # An outcome that is rarely anything but one value has an interval of no width.
    width = statistics["q975"] - statistics["q025"] or statistics["sd"]
    return float(np.max([statistics[name] for name in _ERRORS]) / width)


def verdict(outcomes: Sequence[Outcome]) -> str:
    cases = [
        outcome.statistics[scenario]
        for outcome in outcomes
        for scenario in outcome.scenarios
        if outcome.varies_in(scenario)
    ]
    worst, count = float(np.max([relative_error(case) for case in cases])), len(outcomes[0].draws)
    draws = counted(count, "draw")
    if limit := _sample_limit(outcomes[0], cases, worst):
        return limit
    if math.isnan(worst):
        fewest = counted(int(min(case["draws"] for case in cases)), "draw")
        needed = max(_FEWEST_DRAWS, _power_of_two(count + 1))
        why = f"with {fewest} the ends of a 95% interval are unreliable"
        return f"No: {why}. Run at least {needed:,}."
    error = (
        f"With {draws}, the Monte Carlo error of each headline's mean and interval ends is at "
        f"most {math.ceil(1000 * worst) / 10:g}% of the interval's width."
    )
    if worst <= _TOLERANCE:
        return f"Yes. {error}{_chance_left_out(outcomes[0])}"
    needed = _power_of_two(count * (worst / _TOLERANCE) ** 2)
    more = f"About {needed:,} draws would bring that under {_TOLERANCE:.0%}."
    return f"Not yet. {error} {more}{_chance_left_out(outcomes[0])}"


def _chance_left_out(outcome: Outcome) -> str:
    """A model may fix some chance before the draws, and warn where its replicates are too few."""
    notes = outcome.reader.notes
    if not any(note.kind == "warning" and note.source.endswith("replicates") for note in notes):
        return ""
    return " But there were too few replicates, which more draws cannot mend: see the warnings."


def _sample_limit(outcome: Outcome, cases: Sequence[dict[str, float]], worst: float) -> str:
    """The verdict where the errors are too large and come mostly from a file of samples."""
    # Allowing for reuse is what makes the error of a mean exceed sd / root n.
    effective, draws = min(((case["sd"] / case["mean_se"]) ** 2, case["draws"]) for case in cases)
    enough = worst <= _TOLERANCE and effective >= _FEWEST_DRAWS
    if not outcome.dependence or enough or effective > draws / 2:
        return ""
    scarcest = min(outcome.dependence.causes, key=lambda cause: cause.effective)
    source = outcome.reader.layout.parameters[scarcest.parameters[0]].distribution
    return (
        f"No: the {draws:,.0f} draws reuse the {source}, and are worth only about "
        f"{effective:,.0f} independent ones. More draws will not help: give more samples."
    )


def _power_of_two(least: float) -> int:
    return int(2 ** math.ceil(math.log2(least)))


def convergence_chart(outcome: Outcome) -> Chart:
    total = len(outcome.draws)
    counts = np.unique(
        np.linspace(
            min(max(total // _CHECKPOINTS, 8), total // 2) or 1, total, _CHECKPOINTS
        ).astype(int)
    )

    def series(scenario: Label) -> Series:
        steps = [summarise(outcome.values[scenario][None, :count]) for count in counts]
        mean, low, high = (
            np.concatenate([step[name] for step in steps]) for name in ("mean", "q025", "q975")
        )
        return Series(
            outcome.names[scenario], outcome.colour(scenario), 1.0 * counts, mean, (low, high)
        )

    panels = band_panels(
        [series(scenario) for scenario in outcome.leading()], "draws", outcome.axis, shared=False
    )
    note = sentences(
        f"{outcome.title}.", outcome.scope, "Both should level off.", outcome.left_out()
    )
    return Chart("The mean and the 95% interval as draws are added", panels, note)


def _error_table(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in outcomes:
        for place, scenario in enumerate(filter(outcome.varies_in, outcome.scenarios)):
            statistics = outcome.statistics[scenario]
            errors = [
                Number(figure(statistics[name], 2), statistics[name], name) for name in _ERRORS
            ]
            worst = relative_error(statistics)
            share = "-" if math.isnan(worst) else f"{worst:.1%}"
            cells: list[Cell] = [
                "" if place else outcome.title,
                outcome.names[scenario],
                *errors,
                share,
            ]
            rows.append(Row(cells, {**outcome.source, SCENARIO: scenario}))
    headers = [
        "Outcome",
        "Scenario",
        "Of the mean",
        "Of the lower end",
        "Of the upper end",
        "Largest, over the width",
    ]
    return Table(headers, rows, 2)


def _close_call(appraisal: Appraisal) -> str:
    for price in appraisal.prices:
        rivals = appraisal.rivals(price)
        # More draws will not part an option from one that is never better.
        if options := list(rivals.loc[rivals["probability_of_benefit"] > 0, "option"]):
            contenders = (appraisal.chosen(price).option, *options)
            names = joined([quoted(appraisal.effect.names[option]) for option in contenders])
            start = "The" if price is None else f"{appraisal.price_words(price)} the"
            few = "draws or samples" if appraisal.effect.dependence else "draws"
            return f"{start} {few} are too few to be sure which of {names} has the best mean."
    return ""


def precision_section(
    headline_outcomes: Sequence[Outcome], appraisal: Appraisal | None
) -> Section | None:
    if not (
        outcomes := [view for outcome in headline_outcomes for view in outcome.views if view.varies]
    ):
        return None
    finding = verdict(outcomes)
    if close := appraisal and _close_call(appraisal):
        finding = f"{finding.replace('Yes.', 'For the intervals, yes.', 1)} {close}"
    text = [
        finding,
        "Monte Carlo error is how far a figure would typically move if the study were run again "
        f"with other random numbers; up to {_TOLERANCE:.0%} of the width counts as small here. "
        "More draws reduce it, but do not narrow the interval: only better evidence does.",
    ]
    if outcomes[0].dependence:
        text[1] += " The errors include that of having only so many `samples` to draw from."
    if sampler := _SAMPLERS.get(outcomes[0].reader.attributes["workflow"].get("sampler")):
        text[1] += (
            f" The errors on this page assume random draws. These came from {sampler} "
            "sampling, which spreads them more evenly, so the errors are conservative."
        )
        if any(headline.noise for headline in outcomes[0].outputs.headlines):
            text[1] += " That does not hold for the part that is simulation noise."
    chart = convergence_chart(outcomes[0].uncertain)
    exhibit = Exhibit(
        chart.title, chart.note, chart, _error_table(outcomes), "The Monte Carlo errors"
    )
    return Section("draws", "Were there enough draws?", text, [exhibit], finding)
