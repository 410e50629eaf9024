"""Reading relative risks by category."""

from __future__ import annotations

from collections.abc import Sequence

from model_core.values import Constant, Range, Value
from pipeline.base.errors import listed
from pipeline.plausible.health import RELATIVE_RISK
from pipeline.values import ByCategory, TableSpec, ValueReader
from pipeline.workflow.document import KeyPath, dotted

_ONE = Constant(1)


def read_relative_risks(
    reader: ValueReader,
    spec: ByCategory,
    at: KeyPath,
    valid: Range,
    categories: Sequence[str],
    *,
    optional: Sequence[str] = (),
    anchored: bool = False,
) -> dict[str, Value]:
    """The relative risks given for `categories` and `optional` ones. The caller takes others as 1.

    Only their ratios matter, unless the model is `anchored` by holding some category at 1.
    """
    given = reader.by_category(spec, at, valid, [*categories, *optional], RELATIVE_RISK)
    absent = [name for name in categories if name not in given]
    # A mapping that leaves out one category has merely left out its reference.
    if absent and (isinstance(spec, TableSpec) or len(absent) > 1):
        text = f"The relative risk is 1 for {listed(absent, 4)}."
        reader.context.notes.add("assumed", dotted(at), text)
    risks = [given.get(name, _ONE) for name in categories]
    if reader.are_alike([*risks, _ONE] if anchored else risks):
        text = "Every category has the same relative risk, so it changes nothing."
        reader.context.notes.add("warning", dotted(at), text)
    if not (absent or anchored):
        reader.warn_if_uncertainty_cancels(spec, at)
    return given
