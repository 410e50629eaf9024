"""The summary that ends a run: the headline results, their intervals and what drives them."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping, Sequence

from pipeline.answers.noise import SMALL_SHARE, noise_shares
from pipeline.answers.queries import (
    ABOVE_ZERO,
    Statistics,
    headline_statistics,
    query_statistics,
    uses_fewer_draws,
)
from pipeline.answers.ranking import leading_inputs, stored_shares
from pipeline.answers.reduce import MOST_EVPPI_DRAWS
from pipeline.answers.selection import select
from pipeline.base.errors import InputError
from pipeline.base.figures import figure
from pipeline.base.layout import Headline, Label, Layout, Outputs
from pipeline.base.terminal import print_line, print_table
from pipeline.report.words import percent, rounded
from pipeline.store.reader import StoreReader

_HEADLINES_SHOWN = 12
_ROWS_SHOWN, _ROWS_ACROSS = 24, 48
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
        print_line(f"\n{_title(outputs, headline)}", "bold")
        if outputs.across:
            _print_labels(reader, headline, outputs.across)
        else:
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


def _is_zero(row: Mapping[str, float]) -> bool:
    return row["mean"] == row["q025"] == row["q975"] == 0


def _estimate(row: Mapping[str, float], has_interval: bool) -> list[str]:
    mean, *ends = (
        rounded(row[name], row["q025"], row["q975"]) for name in ("mean", "q025", "q975")
    )
    return [mean, " to ".join(ends)] if has_interval else [mean]


def _print_rows(
    headers: Sequence[str], rows: Sequence[Sequence[Label]], words: int, most: int
) -> None:
    """`words` columns come before the numbers."""
    print_table(headers, rows[:most], right=range(words, len(headers)))
    if len(rows) > most:
        print_line(f"  and {len(rows) - most:,} more rows")


def _print_intervals(reader: StoreReader, headline: Headline) -> None:
    outputs, varies = reader.layout.outputs, reader.requested > 1
    statistics = headline_statistics(reader, headline)
    counted = uses_fewer_draws(reader, statistics.column("draws"))
    dims, total = list(statistics.selection.labels), statistics.values.shape[1]
    rows = [
        [*labels, *_estimate(row, varies), *[f"{row['draws']:,.0f}"] * counted]
        for labels, row in statistics.rows()
        # A difference from the reference is 0 there by definition.
        if not (labels[0] == outputs.reference and _is_zero(row) and total > 1)
    ]
    headers = ("mean", "95% interval") if varies else ("value",)
    _print_rows([*dims, *headers, *["draws"] * counted], rows, len(dims), _ROWS_SHOWN)


def _print_labels(reader: StoreReader, headline: Headline, dim: str) -> None:
    """Each label of `across` with a difference that is of interest, and their total if they add."""
    outputs, varies = reader.layout.outputs, reader.requested > 1
    by, scenarios = ["scenario", dim], outputs.dimensions["scenario"].labels
    each = query_statistics(reader, select(outputs, headline.variable, by, headline.featured))
    is_difference = len(scenarios) > 1 and all(
        _is_zero(row) for labels, row in each.rows() if labels[0] == outputs.reference
    )
    reference: dict[str, Label] = {"scenario": outputs.reference}
    if is_difference or len(scenarios) == 1:
        reference = {dim: outputs.dimensions[dim].labels[0]}
    ((along, subtracted),) = reference.items()
    counted = uses_fewer_draws(reader, each.column("draws"))

    def rows_of(values: Statistics, has_gaps: bool, *total: str) -> Iterator[list[Label]]:
        kept = list(values.selection.labels)
        selection = select(outputs, headline.variable, kept, headline.featured, reference=reference)
        gaps = dict(query_statistics(reader, selection).rows()) if has_gaps else {}
        for labels, row in values.rows():
            cells = [""] * (1 + 2 * varies)
            if gaps and labels[kept.index(along)] != subtracted:
                cells = _estimate(gaps[labels], varies)
                cells += [percent(gaps[labels][ABOVE_ZERO])] * varies
            draws = [f"{row['draws']:,.0f}"] * counted
            yield [labels[0], *total, *labels[1:], *_estimate(row, varies), *cells, *draws]

    # So many labels as leave room for every scenario.
    labels = outputs.dimensions[dim].labels
    shown = labels[: max(_ROWS_ACROSS // (len(scenarios) - is_difference) - 1, 2)]
    rows = [row for row in rows_of(each, True) if row[1] in shown]
    if dim not in outputs.unsummable(headline.variable):
        rows[:0] = rows_of(headline_statistics(reader, headline), along != dim, "(total)")
    if along == dim or outputs.dimensions[dim].adds:
        rows.sort(key=lambda row: scenarios.index(row[0]))
    else:
        rows.sort(key=lambda row: labels.index(row[1]))
    rows = [row for row in rows if not (is_difference and row[0] == outputs.reference)]
    headers = ["mean", "95% interval"] if varies else ["value"]
    headers += [f"minus {subtracted}", *["95% interval", "above 0"] * varies, *["draws"] * counted]
    dims = list(each.selection.labels)
    _print_rows([*dims, *headers], rows, len(dims), _ROWS_ACROSS)
    if len(shown) < len(labels):
        print_line(f"  These are {len(shown)} of {len(labels):,} labels. `query` shows all.")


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
        whose = "" if noise.label is None else f", {noise.label}"
        print_line(f"  {noise.scenario}{whose}: {text}.")


def _print_decision(reader: StoreReader) -> None:
    """Where the workflow names a decision, the inputs that matter are those that could turn it."""
    from pipeline.answers.estimates import evppi_table, options_table
    from pipeline.answers.questions import Choice, Terms
    from pipeline.answers.stored import Selected
    from pipeline.answers.wording import describe_decision
    from pipeline.report.passages import print_passages

    outputs = reader.layout.outputs
    dim, decision = outputs.across, outputs.decision
    is_total = dim and decision and dim not in outputs.unsummable(decision.effect)
    print_line(f"\nThe decision{', on the total' * bool(is_total)}", "bold")
    try:
        inputs, choice = Selected(reader).ask(Terms(decision=True))
        assert isinstance(choice, Choice)
        values, options = evppi_table(inputs, choice, None), options_table(choice, None)
        several = len(choice.subgroups) > 1 and dim is not None
        print_passages(
            describe_decision(inputs, choice, options, values, None, side_by_side=several)
        )
    except InputError as error:
        print_line(f"It cannot be weighed yet. {error}")


def _input_label(layout: Layout, target: str) -> str:
    if target not in layout.parameters:
        return f"{target} (group of {len(layout.groups[target])})"
    return (_BY_POSITION.search(target) and layout.parameters[target].long_name) or target


def _print_drivers(reader: StoreReader, headline: Headline) -> None:
    outputs, name = reader.layout.outputs, headline.variable
    selection = select(outputs, name, None, headline.featured)
    dims = list(selection.labels)
    if name not in reader.stored_evppi or not {"scenario", outputs.across}.issuperset(dims):
        return
    rows: list[list[Label]] = []
    for labels in selection.rows():
        evppis = stored_shares(
            reader, name, headline.featured | dict(zip(dims, labels, strict=True))
        )
        for place, evppi in enumerate(leading_inputs(reader.layout, evppis, _DRIVERS_SHOWN)):
            cells = _input_label(reader.layout, evppi.target), f"{evppi.value:.1f}%"
            rows.append([*([""] * len(dims) if place else labels), *cells, f"{evppi.error:.1f}"])
    if rows:
        what = outputs.variables[name].long_name
        what += ", in total" * (outputs.across is not None and outputs.across not in dims)
        print_line(f"\nInputs that drive the uncertainty ({what}; EVPPI)", "bold")
        headers = (*dims, "input", "share of variance", "se")
        _print_rows(headers, rows, len(dims) + 1, _ROWS_ACROSS if outputs.across else len(rows))
