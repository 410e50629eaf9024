"""A user's own Python function, named as `file.py:function` or `package.module:function`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from model_core.custom.model import Calls
from pipeline.errors import Problems
from pipeline.models.custom.binding import bind
from pipeline.models.custom.outputs import check_described_parameters, describe_outputs
from pipeline.models.custom.parameters import describe_parameters
from pipeline.models.custom.probe import Probe
from pipeline.models.custom.schema import Schema
from pipeline.models.protocol import Cost, Prepared
from pipeline.user_code import SeparateProcess, load_user_code
from pipeline.user_code.signature import read_signature
from pipeline.workflow.context import Context

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Schema", "prepare"]


def prepare(workflow: Schema, context: Context) -> Prepared:
    """Load the function, match it with the workflow, and try it to learn what it returns."""
    check_described_parameters(workflow, context)
    tables = _read_tables(workflow, context)
    with SeparateProcess() as process:
        code = load_user_code(workflow.model, context, ("model",), process)
        signature = read_signature(code, process)
        scenarios = bind(workflow, signature, context)
        parameters = describe_parameters(workflow, scenarios)
        vectorized, takes_rng = workflow.settings.vectorized, "rng" in signature.takes
        calls = Calls(code, scenarios, tables, vectorized, takes_rng)
        model, seconds = Probe(workflow, context, parameters, process).run(calls)
    outputs = describe_outputs(workflow, model.shapes, context)
    return Prepared(
        model, outputs, parameters, Cost(seconds, workflow.settings.batch, compiled=False)
    )


def _read_tables(workflow: Schema, context: Context) -> dict[str, Any]:
    tables, problems = {}, Problems()
    for name, written in workflow.inputs.items():
        with problems.gather():
            tables[name] = _read_frame(written, name, context)
    problems.raise_any()
    return tables


def _read_frame(written: str, name: str, context: Context) -> pd.DataFrame:
    import pandas as pd  # slow to import

    table = context.table(written, ("inputs", name))
    columns: dict[str, Any] = {}
    for header in table.headers:
        if table.is_numeric(header):
            numbers = table.numbers(header, missing_ok=True, infinite_ok=True)
            whole = (np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all()
            columns[header] = numbers.astype(np.int64) if whole else numbers
        else:
            cells = pd.Series([text or None for text in table.text(header)], dtype=object)
            is_word = (
                pd.to_numeric(cells.str.replace(",", "."), errors="coerce").isna() & cells.notna()
            )
            if 0 < is_word.sum() < cells.count() / 2:
                row = int(is_word.argmax())
                text = (
                    f"Column '{header}' is mostly numbers, but is passed as text because of "
                    f"'{cells[row]}' on line {table.lines[row]}."
                )
                context.notes.add("warning", written, text, int(is_word.sum()))
            columns[header] = cells.tolist()
    return pd.DataFrame(columns, index=table.row_names)
