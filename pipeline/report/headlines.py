"""The summary that ends a run: the headline results, their intervals and what drives them."""

from __future__ import annotations

import math
import re

from pipeline.answers.noise import SMALL_SHARE, noise_shares
from pipeline.answers.queries import headline_statistics, uses_fewer_draws
from pipeline.answers.ranking import leading_inputs, stored_shares
from pipeline.answers.reduce import MOST_EVPPI_DRAWS
from pipeline.base.errors import InputError
from pipeline.base.figures import figure
from pipeline.base.layout import Headline, Label, Layout, Outputs
from pipeline.base.terminal import print_line, print_table
from pipeline.report.words import rounded
from pipeline.store.reader import StoreReader

_HEADLINES_SHOWN = 12
_ROWS_SHOWN = 24
_DRIVERS_SHOWN = 3
_BY_POSITION = re.compile(r"\.\d+\.")
"""A name such as `effects.2.relative_risk`, which tells a reader nothing."""


def print_headlines(reader: StoreReader) -> None:
    outputs = reader.layout.outputs
    draws = reader.design.rows_in_words(len(reader.completed))
    print_line(f"{reader.name}: {draws}", "bold")
    if description := reader.attributes["workflow"].get("description"):
        print_line(description.strip())
    headlines = outputs.headlines[:_HEADLINES_SHOWN]
    for headline in headlines:
        _print_intervals(reader, headline)
        _print_noise(reader, headline)
    for dim, label in {
        dim: label for headline in headlines for dim, label in headline.featured.items()
    }.items():
        dimension = outputs.dimensions[dim]
        if dimension.meanings:
            meaning = dimension.meanings[dimension.labels.index(label)]
            print_line(f"\n{dim.capitalize()} {label}: {meaning}. `query` shows the others.")
    if outputs.decision and reader.stored_evppi and reader.requested <= MOST_EVPPI_DRAWS:
        _print_decision(reader)
    elif headlines:
        _print_drivers(reader, headlines[0])


def _title(outputs: Outputs, headline: Headline) -> str:
    at = "".join(f", {dim} {label}" for dim, label in headline.featured.items())
    return outputs.variables[headline.variable].titled + at


def _print_intervals(reader: StoreReader, headline: Headline) -> None:
    outputs = reader.layout.outputs
    statistics = headline_statistics(reader, headline)
    counted = uses_fewer_draws(reader, statistics.column("draws"))
    dims, total = list(statistics.selection.labels), statistics.values.shape[1]
    rows = []
    for row_labels, row in statistics.rows():
        mean, low, high, draws = (row[name] for name in ("mean", "q025", "q975", "draws"))
        # A difference from the reference is 0 there by definition.
        if row_labels[0] == outputs.reference and mean == low == high == 0 and total > 1:
            continue
        middle, *ends = (rounded(value, low, high) for value in (mean, low, high))
        rows.append([*row_labels, middle, *[" to ".join(ends)] * (reader.requested > 1)])
        rows[-1] += [f"{draws:,.0f}"] * counted
    print_line(f"\n{_title(outputs, headline)}", "bold")
    headers = ("mean", "95% interval") if reader.requested > 1 else ("value",)
    names = [*dims, *headers, *["draws"] * counted]
    print_table(names, rows[:_ROWS_SHOWN], right=range(len(dims), len(names)))
    if len(rows) > _ROWS_SHOWN:
        print_line(f"  and {len(rows) - _ROWS_SHOWN:,} more rows")


def _print_noise(reader: StoreReader, headline: Headline) -> None:
    for noise in noise_shares(reader, headline):
        assert headline.noise
        text = f"simulation noise has an sd of {figure(noise.sd, 2)}"
        if not math.isnan(noise.share):
            text += (
                f" and is {noise.share:.0%} of the variance; parameters are {1 - noise.share:.0%}"
            )
        key = headline.noise.size_key
        if noise.size_needed and noise.share > SMALL_SHARE:
            text += f". {key} of {noise.size_needed:,} would make it {SMALL_SHARE:.0%}"
        elif not noise.size_needed:
            text += f". Four times the {key} would halve the noise, relative to the result"
        print_line(f"  {noise.scenario}: {text}.")


def _print_decision(reader: StoreReader) -> None:
    """Where the workflow names a decision, the inputs that matter are those that could turn it."""
    from pipeline.answers.estimates import evppi_table, options_table
    from pipeline.answers.questions import Choice, Terms
    from pipeline.answers.stored import Selected
    from pipeline.answers.wording import describe_decision
    from pipeline.report.passages import print_passages

    print_line("\nThe decision", "bold")
    try:
        inputs, choice = Selected(reader).ask(Terms(decision=True))
        assert isinstance(choice, Choice)
        values, options = evppi_table(inputs, choice, None), options_table(choice, None)
        print_passages(describe_decision(inputs, choice, options, values, None))
    except InputError as error:
        print_line(f"It cannot be weighed yet. {error}")


def _input_label(layout: Layout, target: str) -> str:
    if target not in layout.parameters:
        return f"{target} (group of {len(layout.groups[target])})"
    return (_BY_POSITION.search(target) and layout.parameters[target].long_name) or target


def _print_drivers(reader: StoreReader, headline: Headline) -> None:
    outputs, at = reader.layout.outputs, headline.featured
    others = set(outputs.unsummable(headline.variable)[1:]) - at.keys()
    if headline.variable not in reader.stored_evppi or others:
        return
    rows: list[tuple[Label, str, str, str]] = []
    for scenario in outputs.dimensions["scenario"].labels:
        evppis = stored_shares(reader, headline.variable, {**at, "scenario": scenario})
        for place, evppi in enumerate(leading_inputs(reader.layout, evppis, _DRIVERS_SHOWN)):
            name = _input_label(reader.layout, evppi.target)
            rows.append(
                ("" if place else scenario, name, f"{evppi.value:.1f}%", f"{evppi.error:.1f}")
            )
    if rows:
        long_name = reader.layout.outputs.variables[headline.variable].long_name
        print_line(f"\nInputs that drive the uncertainty ({long_name}; EVPPI)", "bold")
        print_table(("scenario", "input", "share of variance", "se"), rows, right=(2, 3))
