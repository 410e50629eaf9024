"""`healthsweep check`: describes a study and its notes without running it."""

from __future__ import annotations

from pipeline.cli import options
from pipeline.cli.guard import strict_error


def check(
    workflow: options.WorkflowFile,
    draws: options.Draws = None,
    seed: options.Seed = None,
    central: options.Central = False,
    settings: options.Set = None,
    strict: options.Strict = False,
    out: options.StoreToCheck = None,
    scheduler: options.Scheduler = None,
    cluster: options.Cluster = None,
) -> None:
    """Read a workflow and its inputs, and say what was found, assumed and dropped.

    It stores no result. With --scheduler or --cluster, every worker tries a few draws.
    """
    from pipeline.api.checking import tried_there
    from pipeline.report.study_text import print_study
    from pipeline.study.audit import audit_study

    overrides = options.parse_overrides(settings)
    study = audit_study(workflow, draws=draws, seed=seed, central=central, overrides=overrides)
    workers, refusal = tried_there(study, out, None, scheduler, cluster)
    warnings = sum(note.kind == "warning" for note in study.notes)
    print_study(study, not (refusal or (strict and warnings)), workers)
    if refusal:
        raise refusal
    if strict and warnings:
        raise strict_error(warnings)
