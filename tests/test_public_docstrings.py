"""Every public name is documented under `healthsweep`, with an example that runs as written."""

import doctest
import inspect
import pydoc
import re
import sys

import numpy as np
import pandas as pd
import pytest

import healthsweep as hs
from scripts.public import public_modules, public_objects, public_signature
from tests.support import ROOT

MODULES = {module.__name__: module for module in public_modules()}
OBJECTS = dict(public_objects())
PUBLIC = MODULES | OBJECTS


def docstring(name):
    return inspect.cleandoc(PUBLIC[name].__doc__ or "")


def examples(name):
    return doctest.DocTestParser().get_examples(docstring(name))


def module_of(name):
    return MODULES[name] if name in MODULES else module_of(name.rpartition(".")[0])


def explained_parameters(name):
    """The names that have text below them, under Parameters or under Other Parameters."""
    section = re.search(r"^Parameters\n-+\n(.*?)(^\w+\n-+$|\Z)", docstring(name), re.M | re.S)
    heads = re.findall(r"^([\w*][\w*, ]*)(?::.*)?\n +\S", section[1], re.M) if section else []
    return {word for head in heads for word in re.findall(r"\w+", head)}


@pytest.fixture(scope="module")
def results():
    """The study that the reference page takes for granted."""
    return hs.run(hs.example("custom"), progress=False)


@pytest.mark.parametrize("name", [name for name in PUBLIC if examples(name)])
def test_the_examples_run_as_written(name, request, tmp_path, monkeypatch):
    module, names = module_of(name), {"__name__": "__main__", "np": np, "pd": pd, "hs": hs}
    if module is not hs:
        names |= {public: getattr(module, public) for public in module.__all__}
    code = "".join(example.source for example in examples(name))
    for fixture in ("results", "client"):
        if re.search(rf"(?<!\.)\b{fixture}\b", code):
            names[fixture] = request.getfixturevalue(fixture)
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest(docstring(name), names, name, None, None)
    outcome = doctest.DocTestRunner(verbose=False).run(test, out=sys.stdout.write)
    assert not outcome.failed


def test_every_function_and_class_has_an_example():
    outermost = [name for name in OBJECTS if name.rpartition(".")[0] in MODULES]
    assert [name for name in outermost if not examples(name)] == []


def test_every_public_name_has_a_docstring():
    assert [name for name in PUBLIC if not docstring(name)] == []


def test_a_docstring_explains_every_parameter_and_no_other():
    signatures = {name: public_signature(thing) for name, thing in OBJECTS.items()}
    mismatches = {
        name: set(signature.parameters) ^ explained_parameters(name)
        for name, signature in signatures.items()
        if signature
    }
    assert {name: odd for name, odd in mismatches.items() if odd} == {}


def test_help_names_no_internal_package():
    leaks = {
        name: re.findall(r".*(?:pipeline\.|model_core).*", pydoc.plain(pydoc.render_doc(thing)))
        for name, thing in PUBLIC.items()
    }
    assert {name: lines for name, lines in leaks.items() if lines} == {}


def test_the_reference_page_lists_every_public_name():
    page = (ROOT / "docs" / "reference" / "python.md").read_text("utf-8")
    assert sorted(re.findall(r"^::: healthsweep\.(\w+)$", page, re.M)) == sorted(hs.__all__)
