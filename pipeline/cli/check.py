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
) -> None:
    """Read a workflow and its inputs, and say what was found, assumed and dropped.

    It runs no draw and writes nothing.
    """
    from pipeline.report.study_text import print_study
    from pipeline.study.audit import audit_study

    overrides = options.parse_overrides(settings)
    study = audit_study(workflow, draws=draws, seed=seed, central=central, overrides=overrides)
    warnings = sum(note.kind == "warning" for note in study.notes)
    print_study(study, is_ready=not (strict and warnings))
    if strict and warnings:
        raise strict_error(warnings)
