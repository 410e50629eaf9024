"""The report's alerts and closing sections: the run's state, failures, notes and provenance."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import yaml

from pipeline.base.credentials import redact, without_credentials
from pipeline.base.errors import counted, listed
from pipeline.base.source import code_version
from pipeline.report.parts import Exhibit, Row, Section, Table
from pipeline.report.words import input_name, joined

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

_KINDS = {
    "warning": "Warnings",
    "dropped": "Dropped",
    "repaired": "Repaired",
    "assumed": "Assumed",
    "found": "Found in the inputs",
}
_STATES = {
    "running": "This run had not finished when the page was made: it is going, or was cut off.",
    "failed": "This run failed.",
    "cancelled": "This run was cancelled.",
}
_MOST_FAILURES, _CHECKSUM_SHOWN = 20, 23
_MOST_STUDY_WARNINGS, _MOST_ANALYSIS_WARNINGS = 8, 3
_NOTES_TITLE = "What was dropped or assumed"


def _last_part(path: str) -> str:
    """Without the folders above it, which are no business of whoever gets the page."""
    return re.split(r"[/\\]", redact(path).rstrip("/\\"))[-1]


def state_alerts(reader: StoreReader) -> list[str]:
    """What a reader must know of the run before any figure."""
    done, alerts = len(reader.completed), []
    if reader.status != "complete":
        state = _STATES.get(reader.status, f"This run is {reader.status}.")
        alerts.append(f"{state} {reader.attributes['reason']}".strip())
    elif done < reader.requested:
        alerts.append("This store is damaged: the record of some finished draws is lost.")
    if not done:
        alerts.append(
            f"None of its {counted(reader.requested, 'draw')} finished, so there are no results."
        )
    elif done < reader.requested:
        alerts.append(
            f"The figures use only {done:,} of {reader.requested:,} draws, and may change."
        )
    if done and reader.errors:
        alerts.append("Draws seldom fail at random, so the figures may be biased.")
    return [" ".join(alerts)] if alerts else []


def certainty_remark(reader: StoreReader, varies: bool) -> str:
    """Why there are no intervals, or what little they cover."""
    if not reader.design.is_sample:
        return "This is one run with every input at its central value. It shows no uncertainty."
    if len(reader.completed) == 1:
        return "This is a single draw. It shows no uncertainty, and need not be typical."
    if not reader.layout.parameters:
        covers = (
            "the intervals show only the model's own randomness"
            if varies
            else "there are no intervals"
        )
        return f"No input was given a distribution, so {covers}."
    return ""


def _notes_by_kind(reader: StoreReader, cautions: Sequence[str]) -> dict[str, list[str]]:
    by_kind: dict[str, list[str]] = {kind: [] for kind in _KINDS}
    files = {path: _last_part(path) for path in reader.attributes["input_checksums"]}
    short = {path: name for path, name in files.items() if list(files.values()).count(name) == 1}
    for note in reader.notes:
        by_kind.setdefault(note.kind, []).append(
            f"{short.get(note.source, note.source)}: {note.text}"
        )
    by_kind["warning"] += [
        caution
        for caution in cautions
        if not any(caution in warning for warning in by_kind["warning"])
    ]
    return by_kind


def leading_warnings(reader: StoreReader, cautions: Sequence[str]) -> list[str]:
    """For the top of the page: the first few in full, and how many more there are."""
    warnings = _notes_by_kind(reader, cautions)["warning"]
    # Those on the analysis, such as the ranking of inputs, come last but must not be crowded out.
    analysis = [
        warning for warning in warnings if warning.startswith("EVPPI: ") or warning in cautions
    ]
    study = [warning for warning in warnings if warning not in analysis]
    shown = study[:_MOST_STUDY_WARNINGS] + analysis[:_MOST_ANALYSIS_WARNINGS]
    if rest := len(warnings) - len(shown):
        shown.append(f"See “{_NOTES_TITLE}” for {counted(rest, 'more warning')}.")
    return shown


def notes_section(reader: StoreReader, cautions: Sequence[str]) -> Section:
    by_kind = _notes_by_kind(reader, cautions)
    exhibits = [
        Exhibit(_KINDS.get(kind, kind), items=texts) for kind, texts in by_kind.items() if texts
    ]
    nouns = {
        "warning": "warning",
        "dropped": "omission",
        "repaired": "repair",
        "assumed": "assumption",
    }
    counts = [counted(len(by_kind[kind]), noun) for kind, noun in nouns.items() if by_kind[kind]]
    text = [] if counts else ["The run recorded nothing as dropped, repaired or assumed."]
    text.append("No figure allows for doubt about the model's structure or its fixed inputs.")
    finding = " ".join([f"The run recorded {joined(counts)}."] * bool(counts) + text)
    return Section("notes", _NOTES_TITLE, [" ".join(text)], exhibits, finding)


def failures_section(reader: StoreReader) -> Section | None:
    if not reader.errors:
        return None
    failures, rows = reader.failures, []
    for draw, error, *values in failures.head(_MOST_FAILURES).itertuples(name=None):
        shown = (value if isinstance(value, str) else f"{value:.4g}" for value in values)
        pairs = map("{} = {}".format, failures.columns[1:], shown)
        rows.append(Row([str(draw), error, listed(pairs)]))
    text = f"{counted(len(failures), 'draw')} failed, and no figure includes them."
    text += f" These are the first {len(rows)}." * (len(failures) > len(rows))
    return Section(
        "failures",
        "Draws that failed",
        [text],
        [Exhibit("", table=Table(["Draw", "Error", "Inputs"], rows, 3))],
    )


def provenance_section(reader: StoreReader) -> Section:
    attributes, layout = reader.attributes, reader.layout
    workflow = attributes["workflow"]
    facts = {
        "Model": workflow.get("model"),
        "Store": _last_part(reader.store),
        "Draws": f"{len(reader.completed):,} of {reader.requested:,} ({reader.status})",
        "Sampling": reader.design.in_words,
        "Started": attributes["created"],
        "Last updated": attributes["updated"],
        "Run with": ", ".join(
            f"{name} {version}" for name, version in attributes["versions"].items()
        ),
        "Page made with": f"healthsweep {code_version()}",
        "Fingerprint": reader.fingerprint,
    }
    exhibits = [
        Exhibit("", table=Table((), [Row([name, str(value)]) for name, value in facts.items()], 2))
    ]
    if files := [
        Row([name, checksum[:_CHECKSUM_SHOWN]])
        for name, checksum in attributes["input_checksums"].items()
    ]:
        exhibits.append(Exhibit("", table=Table(["Input file", "Start of its checksum"], files)))
    if rows := [
        Row(
            [
                input_name(layout, name),
                name,
                f"{parameter.distribution} {parameter.units}".strip(),
                parameter.group or "",
            ]
        )
        for name, parameter in layout.parameters.items()
    ]:
        table = Table(["Input", "Key", "Distribution", "Group"], rows, 4)
        exhibits.append(
            Exhibit("", table=table, folded=f"The {counted(len(rows), 'uncertain input')}")
        )
    listing = yaml.safe_dump(
        _given(without_credentials(workflow)),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )
    exhibits.append(
        Exhibit("", listing=listing, folded="The workflow, with its defaults filled in")
    )
    return Section("provenance", "Provenance", (), exhibits)


def _given(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _given(inner) for key, inner in value.items() if inner is not None}
    return [_given(inner) for inner in value] if isinstance(value, list) else value
