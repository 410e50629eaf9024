"""A user's Python function: an object, or one that a workflow names as `file.py:function`."""

from __future__ import annotations

from pipeline.base.protocol import Cost, Prepared
from pipeline.models.custom.binding import bind
from pipeline.models.custom.outputs import check_described_parameters, describe_outputs
from pipeline.models.custom.parameters import describe_parameters
from pipeline.models.custom.probe import Probe
from pipeline.models.custom.schema import Schema
from pipeline.models.custom.tables import read_tables
from pipeline.models.custom.unused import note_unused, unread_arguments
from pipeline.user_code import SameProcess, SeparateProcess, load_user_code
from pipeline.user_code.calls.model import Calls
from pipeline.user_code.signature import read_signature
from pipeline.workflow.context import Context

__all__ = ["Schema", "prepare"]


def prepare(workflow: Schema, context: Context) -> Prepared:
    """Load the function, match it with the workflow, and try it to learn what it returns."""
    check_described_parameters(workflow, context)
    tables = read_tables(workflow, context)
    given = context.given(workflow.model)
    if isinstance(given, type) and "__call__" in dir(given):
        remedy = f"Give an instance of it, as in {given.__name__}()."
        raise context.error(("model",), f"{given.__name__} is a class.", remedy)
    with SameProcess() if given is not None else SeparateProcess() as process:
        code = load_user_code(workflow.model, context, ("model",), process)
        signature = read_signature(code, process)
        scenarios = bind(workflow, signature, context)
        parameters = describe_parameters(workflow, scenarios)
        vectorized, takes_rng = workflow.settings.vectorized, "rng" in signature.takes
        calls = Calls(code, scenarios, tables, vectorized, takes_rng)
        model, seconds, idle = Probe(workflow, context, parameters, process).run(calls)
        note_unused(workflow, process.call(unread_arguments, code), idle, context)
    outputs = describe_outputs(workflow, model.shapes, context)
    return Prepared(
        model, outputs, parameters, Cost(seconds, workflow.settings.batch, compiled=False)
    )
