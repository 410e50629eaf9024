"""The section that checks whether the baseline reproduces its inputs."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from pipeline.answers.tallies import Tallies
from pipeline.base.errors import counted
from pipeline.base.figures import figure
from pipeline.report.parts import Exhibit, Row, Section, Table

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

_ROWS_UNFOLDED = 12


def baseline_section(reader: StoreReader) -> Section | None:
    if not (comparisons := list(Tallies.stored(reader.blocks).comparisons())):
        return None
    rows = [
        Row(
            [
                comparison.check.long_name,
                figure(comparison.modelled, 3),
                figure(comparison.expected, 3),
                f"{comparison.gap:+z.1%}" if math.isfinite(comparison.gap) else "-",
                f"±{comparison.allowed / abs(comparison.expected):.1%}"
                if comparison.expected
                else "-",
            ],
            marked=not comparison.agrees,
        )
        for comparison in comparisons
    ]
    total, gaps = counted(len(rows), "comparison"), sum(row.marked for row in rows)
    finding = (
        f"The baseline departs from its inputs in {gaps} of {total}: see the warnings."
        if gaps
        else f"The baseline agrees with its inputs ({total})."
    )
    method = (
        "Each row sets a figure of the baseline beside what the inputs give, as means over the "
        "draws. The gap that is allowed covers the model's approximations and any simulation noise."
    )
    table = Table(["Figure", "Baseline", "Inputs", "Gap", "Allowed"], rows)
    folded = f"The {total}" if len(rows) > _ROWS_UNFOLDED and not gaps else ""
    exhibit = Exhibit("", table=table, folded=folded)
    return Section("baseline", "The baseline and its inputs", [finding, method], [exhibit], finding)
