"""Reading and describing a study without running it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from pipeline.base.errors import InputError
from pipeline.base.notes import Note, refuse_warnings
from pipeline.base.public import public
from pipeline.base.terminal import as_text
from pipeline.report.study_text import print_study
from pipeline.study.audit import audit_study
from pipeline.study.reading import WorkflowSource

if TYPE_CHECKING:
    from distributed import Client

    from pipeline.store.location import Address
    from pipeline.study.loading import Study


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
    out: Address | None = None,
    client: Client | None = None,
    scheduler: str | None = None,
    cluster: Address | None = None,
) -> StudyCheck:
    """Read a study and its inputs, and check every draw's parameters. No result is stored.

    Parameters
    ----------
    workflow
        The study: a dict, or the path of a workflow file.
    draws, seed, central, overrides
        They change the study, as they do for `run`.
    strict
        Whether a warning is an error.
    out
        A store, to learn whether it can take this study.
    client, scheduler, cluster
        A cluster, as for `run`. Every worker is examined and tries a few draws, which shows whether
        the sweep can run there, and about how long it will take.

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
    workers, refusal = tried_there(study, out, client, scheduler, cluster)
    if refusal:
        raise refusal
    if strict:
        refuse_warnings(study.notes, "`strict=True` allows no warning.")
    description = as_text(print_study, study, True, workers)
    return StudyCheck(study.name, study.count, tuple(study.notes), description)


def tried_there(
    study: Study,
    out: Address | None,
    client: Client | None,
    scheduler: str | None,
    cluster: Address | None,
) -> tuple[list[tuple[str, ...]], InputError | None]:
    """A table of the workers, and why the sweep cannot run there. The study gains notes."""
    if all(given is None for given in (out, client, scheduler, cluster)):
        return [], None
    # Dask is slow to import, and a plain check does without it.
    from pipeline.store.location import locate
    from pipeline.sweep.placement import Placement
    from pipeline.sweep.progress import show_progress
    from pipeline.sweep.rehearsal import rehearse

    placement, location = (
        Placement(client, scheduler, cluster),
        None if out is None else locate(out),
    )
    with show_progress(True) as progress:
        rehearsal = rehearse(study, placement, location, progress)
    return rehearsal.rows, rehearsal.refusal
