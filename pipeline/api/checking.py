"""Reading and describing a study without running it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pipeline.base.notes import Note, refuse_warnings
from pipeline.base.public import public
from pipeline.base.terminal import as_text
from pipeline.report.study_text import print_study
from pipeline.study.audit import audit_study
from pipeline.study.reading import WorkflowSource


@public
class StudyCheck:
    """What `check` found. Printed, or shown in a notebook, it describes the whole study.

    Attributes
    ----------
    name : str
        The study's title.
    draws : int
        How many draws a run would have.
    notes : tuple
        What was found, assumed, repaired, dropped or warned of, as in `Results.notes`.

    Examples
    --------
    >>> checked = hs.check(hs.example("custom"))
    >>> checked.name, checked.draws
    ('New drug or usual care', 1024)
    """

    def __init__(self, name: str, draws: int, notes: tuple[Note, ...], description: str) -> None:
        self.name, self.draws, self.notes = name, draws, notes
        self._description = description

    def __repr__(self) -> str:
        return self._description


@public
def check(
    workflow: WorkflowSource,
    *,
    draws: int | None = None,
    seed: int | None = None,
    central: bool = False,
    overrides: Mapping[str, Any] | None = None,
    strict: bool = False,
) -> StudyCheck:
    """Read a study and its inputs, and check every draw's parameters. Nothing is written.

    Parameters
    ----------
    workflow
        The study: a dict, or the path of a workflow file.
    draws, seed, central, overrides
        They change the study, as they do for `run`.
    strict
        Whether a warning is an error.

    Returns
    -------
    StudyCheck
        Its parameters, scenarios, outcomes and notes, to print.

    Raises
    ------
    InputError
        With every problem that can be found at once.

    Examples
    --------
    >>> checked = hs.check(hs.example("lifetable"), draws=128)
    >>> checked.draws
    128
    >>> print(checked)  # doctest: +ELLIPSIS
    Synthetic ...
    Ready to run.
    """
    study = audit_study(
        workflow, draws=draws, seed=seed, central=central, overrides=overrides or {}
    )
    if strict:
        refuse_warnings(study.notes, "`strict=True` allows no warning.")
    return StudyCheck(study.name, study.count, tuple(study.notes), as_text(print_study, study))
