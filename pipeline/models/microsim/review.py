"""Running every review that adds notes and warnings to a valid microsimulation."""

from __future__ import annotations

import math
from contextlib import suppress

import numpy as np

from model_core.arrays import Floats
from model_core.exposures import ExposureError
from model_core.microsim.model import Microsimulation
from model_core.protocol import Draws
from pipeline.models.microsim.baseline import warn_of_selected_cases
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.findings import note_findings, note_risks
from pipeline.models.microsim.risks import note_correlations
from pipeline.models.microsim.schema import Schema
from pipeline.models.microsim.step_length import StepLength
from pipeline.models.microsim.unused import Unused

_MOST_DRAWS = 256
_MOST_VALUES = 2**22


def central_values(model: Microsimulation, columns: Columns) -> Floats:
    """The table of values as written, as (cell, column)."""
    with np.errstate(all="ignore"):  # a value that is not finite is refused with its draw
        return model.values(columns.reader.central_draw())[0]


def review(workflow: Schema, model: Microsimulation, columns: Columns, draws: Draws) -> None:
    """Add notes, from the central values and the first of some draws that are known to be valid."""
    design, central = model.design, central_values(model, columns)
    count = min(_MOST_DRAWS, math.ceil(_MOST_VALUES / central.size))
    drawn = model.values(draws.take(slice(count)))
    note_findings(design, central, columns)
    StepLength(design, central, drawn, columns).review()
    Unused(workflow, design, drawn, columns).review()
    note_correlations(workflow, design.risks, columns)
    with suppress(ExposureError):  # central values need not be valid where the draws are
        note_risks(design, central, columns)
        warn_of_selected_cases(design, central, columns)
