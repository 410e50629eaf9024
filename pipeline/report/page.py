"""Gathering the sections of a report. One that cannot be made says so, and the rest go on."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, TypeVar

from pipeline.base.errors import InputError, ResultWarning, warn, warn_as
from pipeline.report.appraisal import Appraisal
from pipeline.report.outcome import Outcome, headlines
from pipeline.report.parts import Section
from pipeline.report.sections import (
    across,
    baseline,
    breakdowns,
    decision,
    drivers,
    intervals,
    noise,
    precision,
    record,
)
from pipeline.report.sections.answer import Answer, answer
from pipeline.report.words import as_heading

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

Part = TypeVar("Part")
_MOST_BRIEF_HEADLINES = 4
_MOST_ALERTS = 5


@dataclass(frozen=True)
class Page:
    title: str
    description: str
    byline: str
    alerts: Sequence[str]
    """What is wrong with the run or the store."""
    warnings: Sequence[str]
    """The first few of those that the notes list."""
    remark: str
    answer: Answer | None
    sections: Sequence[Section]


def _attempt(make: Callable[..., Part], *arguments: Any) -> Part | None:
    try:
        return make(*arguments)
    except InputError as error:
        problem = error.problems[0]
        text = f"{problem.place}: {problem.message} Part of this page is left out for that reason."
        warn(text)
        return None


def _present(parts: Iterable[Part | None]) -> list[Part]:
    return [part for part in parts if part is not None]


@contextmanager
def _collecting_warnings() -> Iterator[list[str]]:
    """Fills a list with the ResultWarnings of the block, and then gives each warning once."""
    warned: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ResultWarning)
        yield warned
    for text, kind in dict.fromkeys((str(warning.message), warning.category) for warning in caught):
        warned += [text] * issubclass(kind, ResultWarning)
        warn_as(text, kind)


def gather(reader: StoreReader, *, brief: bool = False) -> Page:
    """All that the page says. `brief` stops at the answer."""
    outputs = reader.layout.outputs
    with _collecting_warnings() as warned:
        names = (
            [headline.variable for headline in headlines(outputs)] if len(reader.completed) else []
        )
        outcomes = _present(
            _attempt(Outcome.read, reader, name)
            for name in names[: _MOST_BRIEF_HEADLINES if brief else None]
        )
        weighed = outcomes and outputs.decision and len(outcomes[0].values) > 1
        appraisal = _attempt(Appraisal.read, reader) if weighed else None
        others = outcomes[1:] if brief else []
        top = _attempt(answer, outcomes[0], appraisal, others) if appraisal else None
        if outcomes and not top:
            appraisal, top = None, answer(outcomes[0], None, others)
        sections = _present(_analyses(outcomes, appraisal)) if outcomes and not brief else []
    alerts, cautions = _alerts_and_cautions(reader, warned, outcomes)
    if not (brief or len(reader.completed)):
        warn(f"{reader.store}: {alerts[0]}")
    if not brief:
        closing = record.failures_section(reader), record.notes_section(reader, cautions)
        sections += _present([*closing, record.provenance_section(reader)])
    attributes = reader.attributes
    used = len(outcomes[0].draws) if outcomes else 0
    draws = reader.design.rows_in_words(used)
    return Page(
        as_heading(reader.name) if reader.name.isidentifier() else reader.name,
        str(attributes["workflow"].get("description") or "").strip(),
        f"{draws} · {str(attributes['updated'])[:10]}",
        alerts,
        record.leading_warnings(reader, cautions),
        record.certainty_remark(reader, outcomes[0].varies) if outcomes else "",
        top,
        sections,
    )


def _analyses(outcomes: Sequence[Outcome], appraisal: Appraisal | None) -> Iterator[Section | None]:
    """Where labels of `across` cannot be summed, most sections are for the first, and say so."""
    first = outcomes[0]
    yield _attempt(across.across_section, outcomes, appraisal)
    for section in _present(_headline_sections(outcomes, appraisal)):
        if whose := first.alternative:
            finding = section.finding and f"For {whose}: {section.finding}"
            text = [f"This section is for {whose}.", *section.text]
            yield replace(section, text=text, finding=finding)
        else:
            yield section
    yield _attempt(noise.noise_section, outcomes)
    yield baseline.baseline_section(first.reader)
    yield intervals.others_section(
        _present(
            _attempt(Outcome.read, first.reader, variable, where)
            for variable, where in intervals.other_variables(first.outputs)
        )
    )


def _headline_sections(
    outcomes: Sequence[Outcome], appraisal: Appraisal | None
) -> Iterator[Section | None]:
    first = outcomes[0]
    if appraisal:
        yield _attempt(decision.decision_section, appraisal)
        yield _attempt(decision.research_section, appraisal)
    yield intervals.intervals_section(outcomes)
    exhibits = (
        _attempt(breakdowns.breakdown_exhibit, breakdown)
        for breakdown in breakdowns.breakdowns(outcomes)
    )
    yield breakdowns.breakdowns_section(_present(exhibits), uncertain=first.varies)
    yield _attempt(drivers.drivers_section, first)
    yield _attempt(precision.precision_section, outcomes, appraisal)


def _alerts_and_cautions(
    reader: StoreReader, warned: Sequence[str], outcomes: Sequence[Outcome]
) -> tuple[list[str], list[str]]:
    """The alerts for the top of the page, and the cautions for its notes."""
    prefix = f"{reader.store}: "
    texts = [text.removeprefix(prefix) for text in warned]
    damage = [
        text
        for text, whole in zip(texts, warned, strict=True)
        if whole != text and "damaged" in text
    ]
    alerts = record.state_alerts(reader)
    if damage:
        alerts.append(" ".join(["This store is damaged.", *damage[:_MOST_ALERTS]]))
    for outcome in outcomes[:_MOST_ALERTS]:
        if lost := outcome.lost(outcome.values):
            alerts.append(
                f"In up to {lost:,} of {len(outcome.draws):,} draws the model gave no finite "
                f"number for {outcome.name}. Those are left out, so the figures may be biased."
            )
    return alerts, [text for text in texts if text not in damage[:_MOST_ALERTS]]
