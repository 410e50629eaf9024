"""Whether there were enough draws, and enough simulated people."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from model_core.summaries import summarise
from pipeline.answers.noise import SMALL_SHARE, NoiseShare, noise_shares
from pipeline.errors import counted
from pipeline.layout import Headline, Label
from pipeline.report.appraisal import Appraisal
from pipeline.report.charts.canvas import Chart
from pipeline.report.charts.lines import Series, band_panels
from pipeline.report.outcome import SCENARIO, Outcome, headlines
from pipeline.report.parts import Cell, Exhibit, Number, Row, Section, Table
from pipeline.report.words import joined, percent, quoted, sentences
from pipeline.terminal import figure

TOLERANCE = 0.05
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
    cases = [own.statistics[one] for own in outcomes for one in own.scenarios if own.varies_in(one)]
    worst, count = float(np.max([relative_error(own) for own in cases])), len(outcomes[0].draws)
    draws = counted(count, "draw")
    if math.isnan(worst):
        fewest = counted(int(min(own["draws"] for own in cases)), "draw")
        needed = max(_FEWEST_DRAWS, _power_of_two(count + 1))
        why = f"with {fewest} the ends of a 95% interval are unreliable"
        return f"No: {why}. Run at least {needed:,}."
    error = (
        f"With {draws}, the Monte Carlo error of every mean and interval end is at most "
        f"{math.ceil(1000 * worst) / 10:g}% of the interval's width."
    )
    if worst <= TOLERANCE:
        return f"Yes. {error}"
    needed = _power_of_two(count * (worst / TOLERANCE) ** 2)
    return f"Not yet. {error} About {needed:,} draws would bring that under {TOLERANCE:.0%}."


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
            np.concatenate([own[name] for own in steps]) for name in ("mean", "q025", "q975")
        )
        return Series(
            outcome.names[scenario], outcome.colour(scenario), 1.0 * counts, mean, (low, high)
        )

    panels = band_panels(
        [series(own) for own in outcome.leading()], "draws", outcome.axis, shared=False
    )
    note = sentences(
        f"{outcome.title}.", outcome.scope, "Both should level off.", outcome.left_out()
    )
    return Chart("The mean and the 95% interval as draws are added", panels, note)


def _error_table(outcomes: Sequence[Outcome]) -> Table:
    rows = []
    for outcome in outcomes:
        for place, scenario in enumerate(filter(outcome.varies_in, outcome.scenarios)):
            own = outcome.statistics[scenario]
            errors = [Number(figure(own[name], 2), own[name], name) for name in _ERRORS]
            worst = relative_error(own)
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


def _close_calls(appraisal: Appraisal | None) -> Iterator[str]:
    for price in appraisal.prices if appraisal else ():
        assert appraisal
        if rivals := appraisal.rivals(price):
            names = [
                quoted(appraisal.effect.names[own])
                for own in (appraisal.chosen(price).option, *rivals)
            ]
            start = "They" if price is None else f"{appraisal.price_words(price)} they"
            yield f"{start} are too few to be sure which of {joined(names)} has the best mean."


def precision_section(
    headline_outcomes: Sequence[Outcome], appraisal: Appraisal | None
) -> Section | None:
    both = (
        own
        for one in headline_outcomes
        for own in ([one] if one.change is one else [one, one.change])
    )
    if not (outcomes := [own for own in both if own.varies]):
        return None
    finding = verdict(outcomes)
    if close := next(_close_calls(appraisal), ""):
        finding = f"{finding.replace('Yes.', 'For the intervals, yes.', 1)} {close}"
    text = [
        finding,
        "Monte Carlo error is how far a figure would move if the study were run again with other "
        f"random numbers; up to {TOLERANCE:.0%} of the width counts as small here. More draws "
        "reduce it, but do not narrow the interval: only better evidence does.",
    ]
    if sampler := _SAMPLERS.get(outcomes[0].results.attributes["workflow"].get("sampler")):
        text[1] += (
            f" The errors on this page assume independent draws. These came from {sampler} "
            "sampling, which spreads them more evenly, so the errors are conservative."
        )
        if any(own.noise for own in outcomes[0].outputs.headlines):
            text[1] += " That does not hold for the part that is simulation noise."
    chart = convergence_chart(outcomes[0].uncertain)
    exhibit = Exhibit(
        chart.title, chart.note, chart, _error_table(outcomes), "The Monte Carlo errors"
    )
    return Section("draws", "Were there enough draws?", text, [exhibit], finding)


def noise_section(outcomes: Sequence[Outcome]) -> Section | None:
    """For models that simulate a finite number of people."""
    named = {own.variable: own for own in headlines(outcomes[0].outputs)}
    found = [
        (outcome, named[outcome.variable], share)
        for outcome in outcomes
        for share in noise_shares(outcome.results, named[outcome.variable])
    ]
    if not found:
        return None
    rows = [
        Row(
            [
                outcome.title,
                outcome.names[own.scenario],
                figure(own.sd, 2),
                percent(own.share),
                f"{own.size_needed:,}" if own.size_needed else "-",
            ]
        )
        for outcome, _, own in found
    ]
    headers = [
        "Outcome",
        "Scenario",
        "Noise (standard deviation)",
        "Share of the variance",
        f"People for a share of {SMALL_SHARE:.0%}",
    ]
    if len(outcomes[0].draws) == 1:
        headers, rows = headers[:3], [Row(own.cells[:3]) for own in rows]
    finding = _noise_finding(*max(found, key=lambda own: np.nan_to_num(own[2].share)))
    text = [
        finding,
        "This model follows a finite number of people, so part of each result is chance. That "
        "noise widens the intervals, and no input explains it. Simulating more people makes it "
        "a smaller part of the result; more draws do not.",
    ]
    return Section(
        "noise", "Simulation noise", text, [Exhibit("", table=Table(headers, rows, 2))], finding
    )


def _noise_finding(outcome: Outcome, headline: Headline, worst: NoiseShare) -> str:
    assert headline.noise
    size, key = headline.noise.size, headline.noise.size_key
    start = f"With {size:,} simulated people, chance"
    halved = f"Setting `{key}` to {4 * size:,} would halve the noise as a share of the result."
    result = f"{outcome.name} in {quoted(outcome.names[worst.scenario])}"
    if math.isnan(worst.share):
        sd = f"{figure(worst.sd, 2)} {outcome.units}".strip()
        return f"{start} gives {result} a standard deviation of {sd}. {halved}"
    if worst.share <= SMALL_SHARE:
        return f"{start} is at most {SMALL_SHARE:.0%} of the variance of any headline result."
    mend = f"Setting `{key}` to {worst.size_needed or 0:,} would make it {SMALL_SHARE:.0%}."
    share = f"{percent(worst.share)} of the variance of {result}"
    return f"{start} makes up as much as {share}. {mend if worst.size_needed else halved}"
