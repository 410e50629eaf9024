"""The section on whether enough people were simulated."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from pipeline.answers.noise import SMALL_SHARE, NoiseShare, noise_shares
from pipeline.base.figures import figure
from pipeline.base.layout import Headline
from pipeline.report.outcome import Outcome, headlines
from pipeline.report.parts import Exhibit, Row, Section, Table
from pipeline.report.words import as_words, percent, quoted


def noise_section(outcomes: Sequence[Outcome]) -> Section | None:
    """For models that simulate a finite number of people."""
    named = {headline.variable: headline for headline in headlines(outcomes[0].outputs)}
    cases = [
        (outcome, named[outcome.variable], share)
        for outcome in outcomes
        for share in noise_shares(outcome.reader, named[outcome.variable])
    ]
    if not cases:
        return None
    rows = [
        Row(
            [
                outcome.title,
                outcome.names[noise.scenario] + _whose(noise),
                figure(noise.sd, 2),
                percent(noise.share),
                f"{noise.size_needed:,}" if noise.size_needed else "-",
            ]
        )
        for outcome, _, noise in cases
    ]
    headers = [
        "Outcome",
        "Scenario",
        "Noise (standard deviation)",
        "Share of the variance",
        f"People for a share of {SMALL_SHARE:.0%}",
    ]
    if len(outcomes[0].draws) == 1:
        headers, rows = headers[:3], [Row(row.cells[:3]) for row in rows]
    finding = _noise_finding(*max(cases, key=lambda case: np.nan_to_num(case[2].share)))
    text = [
        finding,
        "This model follows a finite number of people, so part of each result is chance. That "
        "noise widens the intervals, and no input explains it. Simulating more people makes it "
        "a smaller part of the result; more draws do not.",
    ]
    return Section(
        "noise", "Simulation noise", text, [Exhibit("", table=Table(headers, rows, 2))], finding
    )


def _whose(noise: NoiseShare) -> str:
    return "" if noise.label is None else f" ({as_words(noise.label)})"


def _noise_finding(outcome: Outcome, headline: Headline, worst: NoiseShare) -> str:
    assert headline.noise
    size, key = worst.size, headline.noise.size_key
    start = f"With {size:,} simulated people, chance"
    halved = f"Setting `{key}` to {4 * size:,} would halve the noise as a share of the result."
    result = f"{outcome.name} in {quoted(outcome.names[worst.scenario])}{_whose(worst)}"
    if math.isnan(worst.share):
        sd = f"{figure(worst.sd, 2)} {outcome.units}".strip()
        return f"{start} gives {result} a standard deviation of {sd}. {halved}"
    if worst.share <= SMALL_SHARE:
        return f"{start} is at most {SMALL_SHARE:.0%} of the variance of any headline result."
    mend = f"Setting `{key}` to {worst.size_needed or 0:,} would make it {SMALL_SHARE:.0%}."
    share = f"{percent(worst.share)} of the variance of {result}"
    return f"{start} makes up as much as {share}. {mend if worst.size_needed else halved}"
