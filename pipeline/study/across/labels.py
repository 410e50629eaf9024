"""Each label's workflow, and the errors, notes and record that name their label."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from pydantic import SerializationInfo, field_serializer

from pipeline.base.errors import InputError, Problem, Problems, keyword, listed
from pipeline.base.limits import MOST_LABELS
from pipeline.base.notes import Note, Notes
from pipeline.tables.label_rows import AcrossLabel
from pipeline.tables.reading import label_key
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document, KeyPath, dotted
from pipeline.workflow.schema import Across, Workflow
from pipeline.workflow.section import Section
from pipeline.workflow.validation import validate

Part = TypeVar("Part")
Result = TypeVar("Result")
LABELS = ("across", "labels")
_WHOLE_STUDY = ("name", "description", "seed", "draws", "sampler", "outputs", "across")
"""The keys that no label may change."""


class _AcrossKey(Section):
    across: Across


def read_across(context: Context) -> Across:
    document = context.document
    across = validate(
        _AcrossKey, replace(document, data={"across": document.data["across"]})
    ).across
    if not across.name.isidentifier():
        remedy = "Use letters, digits and underscores, as in `city` or `discount_rate`."
        raise context.error(("across", "name"), f"'{across.name}' is not a plain name.", remedy)
    if not across.labels:
        raise context.error(LABELS, "There are no labels.", "List some, or remove `across`.")
    if (count := len(across.labels)) > MOST_LABELS:
        message = f"There are {count:,} labels, past the limit of {MOST_LABELS:,}."
        raise context.error(LABELS, message, "Divide them among several studies.")
    if not all(label.strip() for label in across.labels):
        raise context.error(LABELS, "A label is empty.", "Give it a name.")
    # Tables are matched in any letter case, so two such labels would read the same rows.
    spellings = Counter(label_key(label) for label in across.labels)
    for label in (label for label, times in spellings.items() if times > 1):
        raise context.error(LABELS, f"'{label}' is there twice.", "Remove or rename one.")
    if "adds" not in across.model_fields_set:
        text = (
            f"Totals are sums over '{across.name}'. Write `adds: false` if its labels are "
            "alternatives; `adds: true` confirms that they add."
        )
        context.notes.add("assumed", "across", text)
    return across


def label_contexts(across: Across, context: Context) -> dict[str, Context]:
    """For each label, the workflow with its changes made."""
    changes = across.labels if isinstance(across.labels, dict) else dict.fromkeys(across.labels)
    documents, problems = {}, Problems()
    for label, keys in changes.items():
        for key in keys or ():
            if (first := key.partition(".")[0]) in _WHOLE_STUDY:
                message = f"'{first}' belongs to the whole study, so a label cannot change it."
                problems.add(context.error((*LABELS, label, key), message, "Move it to the top."))
        with problems.gather():
            documents[label] = context.document.for_label(label, keys or {})
    problems.raise_any()
    _check_overrides(documents, context)
    for document in documents.values():
        _warn_of_dropped_keys(document, context)
    return {
        label: context.for_label(AcrossLabel(across.name, label, tuple(documents)), document)
        for label, document in documents.items()
    }


def is_changed(document: Document, at: KeyPath) -> bool:
    """Whether a label changes this key, a key inside it, or one around it."""
    return any(at[: len(key)] == key or key[: len(at)] == at for key in document.written_at)


def _check_overrides(documents: Mapping[str, Document], context: Context) -> None:
    """A label's changes come last, so they may undo what the caller asked for."""
    for at, option in context.document.options.items():
        undoing = {
            label: written
            for label, document in documents.items()
            for changed, written in document.written_at.items()
            if at[: len(changed)] == changed
        }
        if len(undoing) == len(documents):
            instead = keyword(option, {dotted(next(iter(undoing.values()))): ...})
            message = "Every label gives its own, so this would change nothing."
            raise context.error(at, message, f"Change a label's, as with {instead}.")
        if undoing:
            text = f"The override does not apply to {listed(undoing)}, whose own value is used."
            context.notes.add("warning", dotted(at), text)


def _warn_of_dropped_keys(document: Document, context: Context) -> None:
    """`parameters: {a: 1}` under a label looks like one change, but replaces them all."""
    for (section, *inner), written in document.written_at.items():
        before, after = (data.get(str(section)) for data in (context.document.data, document.data))
        if inner or not (isinstance(before, dict) and isinstance(after, dict)):
            continue
        if dropped := [key for key in before if key not in after]:
            text = (
                f"It replaces the whole of `{section}`, and so drops {listed(dropped, 6)}. "
                f"To change one entry, write `{section}.{next(iter(after), 'NAME')}`."
            )
            context.notes.add("warning", dotted(written), text, len(dropped))


def for_each_label(
    dimension: str, parts: Mapping[str, Part], step: Callable[[Part], Result]
) -> dict[str, Result]:
    """Take a step for every label. A problem is told once, with the labels that have it."""
    results, found = {}, dict[Problem, list[str]]()
    for label, part in parts.items():
        try:
            results[label] = step(part)
        except InputError as error:
            for problem in error.problems:
                found.setdefault(problem, []).append(label)
    problems = Problems()
    for problem, labels in found.items():
        is_plain = len(labels) == len(parts) > 1 or f", {dotted(LABELS)}." in problem.place
        whose = "" if is_plain else f" (for {dimension} {listed(labels, 6)})"
        problems.add(InputError(problem.place + whose, problem.message, problem.remedy))
    problems.raise_any()
    return results


def gather_notes(by_label: Mapping[str, Notes], context: Context) -> None:
    """Each note once, with its labels unless it holds for all."""
    found: dict[Note, list[str]] = {}
    for label, notes in by_label.items():
        for note in notes:
            found.setdefault(note, []).append(label)
    for note, labels in found.items():
        whose = "" if len(labels) == len(by_label) else f"[{listed(labels)}] "
        context.notes.add(note.kind, note.source, whose + note.text, note.count)


class _RecordedAcross(Section):
    name: str
    adds: bool
    labels: dict[str, Workflow]

    @field_serializer("labels")
    def _with_the_models_keys(self, labels: dict[str, Workflow], info: SerializationInfo) -> Any:
        options = {"by_alias": info.by_alias, "exclude_unset": info.exclude_unset}
        return {
            label: workflow.model_dump(mode=info.mode, exclude=set(_WHOLE_STUDY), **options)  # type: ignore[arg-type]
            for label, workflow in labels.items()
        }


class _RecordedWorkflow(Workflow):
    across: _RecordedAcross  # type: ignore[assignment]


def recorded_workflow(across: Across, workflows: dict[str, Workflow]) -> Workflow:
    """The study as its store records it: each label with all its keys, and their defaults."""
    first = next(iter(workflows.values()))
    keys = {key: getattr(first, key) for key in ("model", *_WHOLE_STUDY)}
    keys["across"] = _RecordedAcross(name=across.name, adds=across.adds, labels=workflows)
    return _RecordedWorkflow(**keys)
