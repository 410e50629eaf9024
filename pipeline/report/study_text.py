"""What `check` says of a study: its parameters, scenarios, outcomes and notes."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.base.errors import listed
from pipeline.base.figures import byte_size, figure
from pipeline.base.terminal import print_line, print_table, wrapped

if TYPE_CHECKING:
    from pipeline.base.layout import Outputs
    from pipeline.base.notes import Kind, Note
    from pipeline.study.loading import Study

_HEADINGS: dict[Kind, str] = {
    "found": "Found",
    "assumed": "Assumed",
    "repaired": "Repaired",
    "dropped": "Dropped",
    "warning": "Warnings",
}
_DRAWS_DESCRIBED = 16384
_SHARES = np.array([0.025, 0.5, 0.975])
_BYTES_PER_VALUE = 8


def print_study(study: Study, is_ready: bool = True, workers: Sequence[Sequence[str]] = ()) -> None:
    print_line(f"{study.name}: {study.workflow.model}, {_draws(study)}", "bold")
    _print_parameters(study)
    _print_outputs(study.layout.outputs, study.count)
    if workers:
        _heading("Workers")
        print_table(workers[0], workers[1:], right=[1])
    # Notes come last, with the warnings where the eye falls when the command ends.
    for kind, heading in _HEADINGS.items():
        _print_notes(heading, (note for note in study.notes if note.kind == kind))
    warnings = sum(note.kind == "warning" for note in study.notes)
    caveat = f", with {warnings} warning{'s' * (warnings > 1)} to read" if warnings else ""
    if is_ready:
        print_line(f"\nReady to run{caveat}.", "yellow" if warnings else "green")


def _draws(study: Study) -> str:
    workflow = study.workflow
    if not study.context.design.is_sample:
        return "one draw at every parameter's central value"
    return (
        f"{study.count:,} draw{'s' * (study.count > 1)} ({workflow.sampler}, seed {workflow.seed})"
    )


def _heading(text: str) -> None:
    print_line(f"\n{text}", "bold")


def _print_indented(text: str, indent: int = 2) -> None:
    """Wrapped on a terminal, but whole in a file, where it may be searched for."""
    if sys.stdout.isatty():
        text = wrapped(text, indent + 1, subsequent_indent="  ")
    print_line(textwrap.indent(text, " " * indent))


def _print_parameters(study: Study) -> None:
    values = study.draws(0, 1).values
    units = {parameter.name: parameter.units for parameter in study.prepared.parameters}
    given, sampled = study.context.parameters, study.layout.parameters
    if declared := [name for name in given if name in sampled]:
        _heading("Sampled parameters")
        spreads = _spreads(study)
        rows = [
            (name, sampled[name].distribution, spreads.get(name, ""), units[name])
            for name in declared
        ]
        print_table(("parameter", "distribution", "median (95% interval)", "units"), rows)
    if others := [name for name in sampled if name not in given]:
        _heading(f"Sampled by the model itself, or upstream: {len(others):,}")
        _print_indented(listed(others, most=6))
    # A central run also fixes every quantile that the model would sample, which tells nothing.
    plain = [
        parameter.name
        for parameter in study.prepared.parameters
        if isinstance(parameter.default, int | float)
    ]
    if fixed := [name for name in dict.fromkeys([*given, *plain]) if name not in sampled]:
        _heading("Fixed parameters")
        rows = [
            (name, _shown(values[name][0]), units[name], "" if name in given else "default")
            for name in fixed
        ]
        print_table(("parameter", "value", "units", ""), rows, right=[1])


def _shown(value: Any) -> str:
    return value if isinstance(value, str) else f"{value:,.6g}"


def _spreads(study: Study) -> dict[str, str]:
    """Of the workflow's own distributions, however few draws the study takes of them."""
    from model_core.sampling import Sampler

    spreads: dict[str, str] = {}
    for source in study.space.sources:
        if source.labels or study.context.parameters.keys().isdisjoint(source.central):
            continue
        if source.dimensions == 1 and not (source.discrete or source.effective_samples):
            quantiles = source.values(_SHARES[:, None])
        else:
            sampler = Sampler("lhs", 0, _DRAWS_DESCRIBED, source.dimensions)
            values = source.values(next(sampler.slabs(0, sampler.count, sampler.count)))
            quantiles = np.quantile(values, _SHARES, axis=0)
        for name, column in zip(source.central, quantiles.T, strict=True):
            low, median, high = (figure(quantile, digits=3) for quantile in column)
            spreads[name] = f"{median} ({low} to {high})"
    return spreads


def _print_outputs(outputs: Outputs, draws: int) -> None:
    _heading("Scenarios")
    scenarios = outputs.dimensions["scenario"].labels
    names = (f"{name} (reference)" if name == outputs.reference else name for name in scenarios)
    _print_indented(listed(names, most=50))
    values = outputs.values_per_draw
    size = byte_size(_BYTES_PER_VALUE * values * draws)
    _heading(f"Outcomes: {values:,} values per draw, {size} in all before compression")
    rows = [
        (name, ", ".join(variable.dims), "" if variable.units == "1" else variable.units)
        for name, variable in outputs.variables.items()
    ]
    print_table(("variable", "by scenario and", "units"), rows)
    if others := {
        name: dimension for name, dimension in outputs.dimensions.items() if name != "scenario"
    }:
        _heading("Dimensions")
    for name, dimension in others.items():
        _print_indented(f"{name} ({len(dimension.labels):,}): {listed(dimension.labels, most=30)}")


def _print_notes(heading: str, notes: Iterable[Note]) -> None:
    by_source: dict[str, list[str]] = {}
    for note in notes:
        by_source.setdefault(note.source, []).append(note.text)
    if by_source:
        _heading(heading)
    for source, texts in by_source.items():
        print_line(f"  {source}")
        for text in texts:
            _print_indented(text, 4)
